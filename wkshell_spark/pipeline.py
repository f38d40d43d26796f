"""The three computations, from a source to its tables. Commands and functions share them."""

from __future__ import annotations

import platform
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from wkshell_spark.network.clean import clean, clean_for_broadcast
from wkshell_spark.network.model import Network
from wkshell_spark.options import Cleaning, Shelling, Spreading, Sweeps
from wkshell_spark.results.layout import FORMAT_VERSION, TABLES, Manifest
from wkshell_spark.runtime.transfer import to_arrow, to_frame
from wkshell_spark.runtime.workspace import Workspace
from wkshell_spark.shells.tables import Decomposition, decompose_network, shell_table
from wkshell_spark.sources import Reading, Source
from wkshell_spark.spreading.job import simulate, spreading_table, start_numbers

_SMALL_TABLE_ROWS = 100_000


@dataclass(frozen=True)
class Outcome:
    """Tables that live as long as the workspace, and the facts of their manifest."""

    manifest: Manifest
    tables: dict[str, DataFrame]
    needing_workspace: dict[str, int]  # the rows of those that must be copied to outlive it
    pages: dict[str, bytes] = field(default_factory=dict)
    findings: tuple[str, ...] = ()

    def kept(self, name: str, space: Workspace) -> DataFrame:
        rows = self.needing_workspace.get(name)
        return self.tables[name] if rows is None else space.keep(self.tables[name], rows)


def reading_for(cleaning: Cleaning, reading: Reading) -> Reading:
    """Counting rows needs no weight column, so a log's other columns must not be taken for one."""
    counting = cleaning.merge == "count" and reading.weight is None
    return replace(reading, unweighted=True) if counting else reading


def decompose(source: Source, cleaning: Cleaning, shelling: Shelling, space: Workspace) -> Outcome:
    network = clean(source, cleaning, space, space.budget.local_links)
    decomposition = decompose_network(network, shelling, space)
    nodes = _with_own_ids(decomposition.nodes, network, space)
    return Outcome(
        _manifest("decompose", source, network, space, [cleaning, shelling], decomposition),
        {"nodes": nodes, "shells": shell_table(nodes, "weighted")},
        {} if isinstance(decomposition.nodes, pa.Table) else {"nodes": network.counts.nodes},
    )


def spread(
    source: Source,
    cleaning: Cleaning,
    spreading: Spreading,
    start_nodes: Iterable[Any] | None,
    space: Workspace,
) -> Outcome:
    network = clean_for_broadcast(source, cleaning, space)
    starts = start_numbers(network, start_nodes, space)
    rows = len(starts) * len(spreading.m)
    space.prepare_to_keep(rows)
    with space.progress.phase("spreading"):
        potentials = simulate(
            network.links, space.broadcast(network.links), starts, spreading, space
        )
    table = spreading_table(potentials, network.names["id"].take(starts), spreading.runs, space)
    manifest = _manifest("spread", source, network, space, [cleaning, spreading])
    manifest["counts"]["start_nodes"] = len(starts)
    return Outcome(
        manifest,
        {"spreading": _with_own_ids(table, network, space)},
        {"spreading": rows},
    )


def study(
    source: Source,
    cleaning: Cleaning,
    shelling: Shelling,
    spreading: Spreading,
    sweeps: Sweeps,
    space: Workspace,
) -> Outcome:
    # Imported here, so that the other commands start without matplotlib and scipy.
    from wkshell_spark.analysis.claims import judge
    from wkshell_spark.analysis.run import run_study
    from wkshell_spark.report.figures import draw_figures
    from wkshell_spark.report.page import render

    network = clean_for_broadcast(source, cleaning, space)
    rows = network.counts.nodes * len(spreading.m)
    space.prepare_to_keep(rows)
    done = run_study(network, shelling, spreading, sweeps, space)
    options = [cleaning, shelling, spreading, sweeps]
    manifest = _manifest("study", source, network, space, options, done.decomposition)
    with space.progress.phase("report"):
        nodes = _with_own_ids(done.tables["nodes"], network, space)
        shells = shell_table(nodes, "weighted").union(shell_table(nodes, "unweighted"))
        done.tables["shells"] = to_arrow(shells).sort_by(
            [("method", "descending"), ("shell", "descending")]
        )
        claims = judge(done.tables)
        deviations = done.spreading.groupBy("m").agg(F.stddev_pop("infected_fraction")).collect()
        m = min(deviations, key=lambda row: (-row[1], row[0]))[0]
        at_m = to_arrow(done.spreading.where(F.col("m") == m))
        figures = draw_figures(done, sweeps.shuffles)
        pages = render(manifest, {**done.tables, "spreading": at_m}, figures)
    frames = {"nodes": nodes, "spreading": _with_own_ids(done.spreading, network, space)}
    return Outcome(
        manifest,
        {
            name: frames[name] if name in frames else _frame(done.tables[name], space)
            for name in TABLES
            if name in frames or name in done.tables
        },
        {"spreading": rows},
        pages,
        tuple(f"{claim.verdict}: {claim.statement} {claim.evidence}" for claim in claims),
    )


def _frame(table: pa.Table, space: Workspace) -> DataFrame:
    frame = to_frame(space.spark, table)
    return frame.coalesce(1) if len(table) <= _SMALL_TABLE_ROWS else frame  # one file, in order


def _with_own_ids(table: pa.Table | DataFrame, network: Network, space: Workspace) -> DataFrame:
    frame = _frame(table, space) if isinstance(table, pa.Table) else table
    return frame.withColumn("id", F.col("id").cast(network.id_type))


def _manifest(
    command: str,
    source: Source,
    network: Network,
    space: Workspace,
    options: Iterable[Any],
    decomposition: Decomposition | None = None,
) -> Manifest:
    chosen = {name: value for group in options for name, value in asdict(group).items()}
    if "local_links" in chosen:
        chosen["local_links"] = space.budget.local_links
    packages = ("wkshell-spark", "graphframes-py", "numpy", "numba", "pyarrow")
    return {
        "format_version": FORMAT_VERSION,
        "command": command,
        "source": {"name": source.name, "recognised": list(source.recognised)},
        "options": {k: list(v) if isinstance(v, tuple) else v for k, v in chosen.items()},
        "counts": asdict(network.counts),
        "weight_unit": decomposition.weight_unit if decomposition else None,
        "supersteps": decomposition.supersteps if decomposition else 0,
        "bands": decomposition.bands if decomposition else 0,
        "seconds": space.progress.seconds,  # live: later phases add to it
        "versions": {
            "python": platform.python_version(),
            "spark": space.spark.version,
            **{name: installed_version(name) for name in packages},
        },
    }


def installed_version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:  # shipped as a zip
        return "unknown"
