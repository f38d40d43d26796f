"""The computations, from a source to its tables. Commands and functions share them."""

from __future__ import annotations

import platform
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from importlib.metadata import PackageNotFoundError, version
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from wkshell_spark.errors import InputError
from wkshell_spark.network.building.build import build
from wkshell_spark.network.components import largest_by_forests
from wkshell_spark.network.contraction import largest_by_contraction
from wkshell_spark.network.model import Network
from wkshell_spark.network.names import numbers_of, with_own_ids
from wkshell_spark.options import Cleaning, Keeping, Seeding, Shelling, Spreading, Sweeps
from wkshell_spark.results.layout import FORMAT_VERSION, TABLES, Manifest
from wkshell_spark.runtime.workspace import Workspace
from wkshell_spark.shells.tables import Decomposition, decompose_network
from wkshell_spark.sources import Reading, Source
from wkshell_spark.spreading.job import Simulation
from wkshell_spark.spreading.seeds import Lead, SeedSearch
from wkshell_spark.spreading.tallies import highest

if TYPE_CHECKING:
    from pyspark.sql import DataFrame


@dataclass
class Outcome:
    """Tables that live as long as the workspace, their manifest, and what a summary tells."""

    manifest: Manifest
    tables: dict[str, pa.Table | DataFrame] = field(default_factory=dict)
    rows: dict[str, int] = field(default_factory=dict)
    pages: dict[str, bytes] = field(default_factory=dict)
    decomposition: Decomposition | None = None
    simulation: Simulation | None = None
    seed_sets: tuple[pa.Table, list[Lead]] | None = None
    findings: tuple[str, ...] = ()

    def add(self, name: str, table: pa.Table | DataFrame, rows: int, network: Network) -> None:
        self.tables[name] = with_own_ids(table, network)
        # A table that was on the driver stays valid there, whatever is done to its ids.
        self.rows[name] = 0 if isinstance(table, pa.Table) else max(1, rows)

    def kept(self, name: str, space: Workspace) -> DataFrame:
        return space.keep(self.tables[name], self.rows[name])


def reading_for(cleaning: Cleaning, reading: Reading) -> Reading:
    """Counting rows needs no weight column, so a log's other columns must not be taken for one."""
    counting = cleaning.merge == "count" and reading.weight is None
    return replace(reading, unweighted=True) if counting else reading


def decompose(
    source: Source,
    cleaning: Cleaning,
    shelling: Shelling,
    keeping: Keeping,
    space: Workspace,
    *,
    within: int | None = None,
    least_shell: int = 0,
) -> Outcome:
    """`within` or `least_shell` leave only the inner shells in `nodes` and `links`."""
    network = _network(source, cleaning, space, space.budget.local_links, shelling.form)
    found = decompose_network(network, shelling, space)
    outcome = _outcome("decompose", source, network, space, [cleaning, shelling, keeping], found)
    shells = found.shells["shell"].to_numpy()
    if within is not None:
        least_shell = int(shells[min(within, len(shells) - 1)])
    rows = int(found.shells["nodes"].to_numpy()[shells >= least_shell].sum())
    outcome.add("nodes", found.nodes(least_shell), rows, network)
    outcome.add("shells", found.shells, 0, network)
    if keeping.keep_links:
        with space.progress.phase("links"):
            outcome.add("links", *found.links(cleaning.direction == "in", least_shell), network)
    return outcome


def spread(
    source: Source,
    cleaning: Cleaning,
    spreading: Spreading,
    start_nodes: Iterable[Any] | None,
    space: Workspace,
) -> Outcome:
    network = _network(source, cleaning, space, space.budget.broadcast_links)
    starts = np.arange(network.counts.nodes, dtype=np.int32)
    if start_nodes is not None:
        starts = np.sort(numbers_of(network, start_nodes, "--start-nodes"))
    outcome = _outcome("spread", source, network, space, [cleaning, spreading])
    outcome.manifest["counts"]["start_nodes"] = len(starts)
    with space.progress.phase("spreading"):
        outcome.simulation = simulation = Simulation(network, starts, spreading, space)
        for _ in simulation.run():
            pass
    outcome.add("spreading", simulation.table(), simulation.rows, network)
    return outcome


def seeds(
    source: Source,
    cleaning: Cleaning,
    shelling: Shelling,
    spreading: Spreading,
    seeding: Seeding,
    given: Iterable[Any] | None,
    space: Workspace,
) -> Outcome:
    network = _network_for_both(source, cleaning, shelling, space)
    if seeding.k > network.counts.nodes:
        where = "largest component" if network.counts.dropped_nodes else "network"
        raise InputError(
            f"--k is {seeding.k:,}, but the {where} has only {network.counts.nodes:,} nodes."
        )
    own = {} if given is None else {"given": numbers_of(network, given, "--given")}
    search = SeedSearch(network, spreading, space)
    found = decompose_network(network, shelling, space)
    options = [cleaning, shelling, spreading, seeding]
    outcome = _outcome("seeds", source, network, space, options, found)
    with space.progress.phase("seeds"):
        fetch = network.transport.fetch
        strengths = np.concatenate([totals.strengths for totals in fetch(found.solution.totals)])
        shells = np.concatenate(fetch(found.solution.shells))
        rivals = {
            "strength": highest(strengths, seeding.k),
            "shell": highest(shells, seeding.k, strengths),
        }
        outcome.seed_sets = search.compare(seeding.k, rivals | own)
    outcome.add("seeds", outcome.seed_sets[0], 0, network)
    return outcome


def study(
    source: Source,
    cleaning: Cleaning,
    shelling: Shelling,
    keeping: Keeping,
    spreading: Spreading,
    sweeps: Sweeps,
    space: Workspace,
) -> Outcome:
    # Imported here, so that the other commands start without matplotlib.
    from wkshell_spark.analysis.claims import judge
    from wkshell_spark.analysis.run import run_study
    from wkshell_spark.report.figures import draw_figures
    from wkshell_spark.report.page import render

    def undirected() -> Network:
        return _network_for_both(source, replace(cleaning, direction="ignore"), shelling, space)

    network = _network_for_both(source, cleaning, shelling, space)
    done = run_study(network, undirected, shelling, spreading, sweeps, space)
    options = [cleaning, shelling, keeping, spreading, sweeps]
    outcome = _outcome("study", source, network, space, options, done.decomposition)
    outcome.manifest |= {"left_out": done.left_out, "sampled_starts": done.sampled_starts}
    outcome.simulation = done.simulation
    with space.progress.phase("report"):
        claims = judge(done.tables)
        outcome.findings = tuple(f"{c.verdict}: {c.statement} {c.evidence}" for c in claims)
        shown = {**done.tables, "spreading": done.telling}
        outcome.pages = render(outcome.manifest, shown, draw_figures(done, sweeps.shuffles))
    made = {name: (table, 0) for name, table in done.tables.items()}
    made["spreading"] = done.simulation.table(), done.simulation.rows
    if keeping.keep_links:
        made["links"] = done.decomposition.links(cleaning.direction == "in")
    for name in filter(made.__contains__, TABLES):
        outcome.add(name, *made[name], network)
    return outcome


def _network(
    source: Source, cleaning: Cleaning, space: Workspace, most_rows: int, form: str = "blocks"
) -> Network:
    if form == "graphframes":
        space.cluster.require_graphframes()
    network = build(source, cleaning, space, most_rows)
    if cleaning.component == "all":
        return network
    with space.progress.phase("component"):
        if network.counts.nodes > space.budget.broadcast_nodes:
            return largest_by_contraction(network)
        return largest_by_forests(network)


def _network_for_both(
    source: Source, cleaning: Cleaning, shelling: Shelling, space: Workspace
) -> Network:
    most_rows = min(space.budget.local_links, space.budget.broadcast_links)
    return _network(source, cleaning, space, most_rows, shelling.form)


def _outcome(
    command: str,
    source: Source,
    network: Network,
    space: Workspace,
    options: Iterable[Any],
    found: Decomposition | None = None,
) -> Outcome:
    chosen = {name: value for group in options for name, value in asdict(group).items()}
    if "local_links" in chosen:
        chosen["local_links"] = space.budget.local_links
    notices = list(source.notices)
    if source.directed and not network.directed:
        notices.append(
            "The input says that it is directed, and directions were ignored. "
            "--direction out follows them."
        )
    if found and network.directed and found.shells["shell"][0].as_py() == 0:
        notices.append("The network has no cycle, so every node is in shell 0.")
    packages = ("wkshell-spark", "graphframes-py", "numpy", "numba", "pyarrow")
    manifest = {
        "format_version": FORMAT_VERSION,
        "command": command,
        "source": {"name": source.name, "recognised": list(source.recognised)},
        "notices": notices,
        "options": {k: list(v) if isinstance(v, tuple) else v for k, v in chosen.items()},
        "counts": asdict(network.counts),
        "weight_unit": found.rule.unit if found else None,
        "form": found.solution.form if found else None,
        "supersteps": found.solution.supersteps if found else 0,
        "bands": found.solution.bands if found else 0,
        "transport": network.transport.name,
        "seconds": space.progress.seconds,  # live: later phases add to it
        "versions": {
            "python": platform.python_version(),
            "spark": space.spark.version,
            **{name: installed_version(name) for name in packages},
        },
    }
    return Outcome(manifest, decomposition=found)


def installed_version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:  # shipped as a zip
        return "unknown"
