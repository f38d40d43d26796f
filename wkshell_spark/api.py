"""The public functions."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from wkshell_spark import pipeline
from wkshell_spark.network.model import graph_frame
from wkshell_spark.options import Cleaning, Shelling, Spreading, Sweeps
from wkshell_spark.results.result import Result
from wkshell_spark.runtime.connect import refuse_connect
from wkshell_spark.runtime.launch.versions import require_fit_packages
from wkshell_spark.runtime.session import session
from wkshell_spark.runtime.workspace import Workspace
from wkshell_spark.sources import Reading, Source, read_ids, read_source, survey

if TYPE_CHECKING:
    from graphframes import GraphFrame

PathText = str | os.PathLike[str]

# Going back to a graph's source spares a pass over the rows for its vertices, and keeps its name.
_SOURCES: WeakKeyDictionary[GraphFrame, Source] = WeakKeyDictionary()


def read_network(spark: SparkSession, edges: Any, **reading: Any) -> GraphFrame:
    """Read a network's rows, checked but not yet merged.

    Args:
        spark: The session to read with.
        edges: A file, folder or glob, `table:NAME`, a Spark or pandas DataFrame, a GraphFrame or
            a networkx graph.
        **reading: What recognition cannot settle, named as the command line's options: `src`,
            `dst`, `weight`, `unweighted`, `format`, `delimiter`, `encoding`, `header`, ...

    Returns:
        A GraphFrame whose edges have `src`, `dst` and, unless the network is unweighted, `weight`.

    Raises:
        InputError: The form is ambiguous, or a row is bad.
    """
    options = Reading(**reading)
    refuse_connect(spark)
    require_fit_packages()
    source = read_source(spark, edges, options)
    survey(source)
    rows = source.rows.drop("fault")
    vertices = rows.select(F.explode(F.array("src", "dst")).alias("id")).distinct()
    if source.vertices is not None:
        vertices = vertices.join(source.vertices, "id", "full")
    graph = graph_frame(vertices, rows)
    _SOURCES[graph] = source
    return graph


def decompose(
    edges: DataFrame | GraphFrame,
    *,
    alpha: float = Shelling.alpha,
    beta: float = Shelling.beta,
    merge: str = Cleaning.merge,
    component: str = Cleaning.component,
    weight_unit: str | float = Shelling.weight_unit,
    local_links: int | None = Shelling.local_links,
    verify: bool = Shelling.verify,
    checkpoint_dir: PathText | None = None,
    **reading: Any,
) -> DataFrame:
    """Find each node's weighted shell (Garas, Schweitzer and Havlin, New J. Phys. 14, 083030).

    A node with k links of s units in all has the weighted degree
    `(k^alpha * s^beta)^(1 / (alpha + beta))`, rounded half up. The t-core is the largest set of
    nodes that each have a weighted degree of t or more within it. A node's shell is the greatest t
    whose core holds it.

    Args:
        edges: A DataFrame of `src`, `dst` and perhaps `weight`, or a GraphFrame.
        alpha: The exponent of the degree. 0 gives the s-core.
        beta: The exponent of the weight. 0 gives the classic k-shell.
        merge: How rows between the same two nodes merge: sum, max, min, mean or count.
        component: `all`, or `largest`.
        weight_unit: The weight that counts as 1: `min`, `mean` or a number.
        local_links: The most links peeled in one process. It changes the speed, never the result.
        verify: Prove the shells right with an independent check.
        checkpoint_dir: A folder that all executors reach.
        **reading: `src`, `dst`, `weight` or `unweighted`, as for `read_network`.

    Returns:
        `id`, `degree`, `strength`, `weighted_degree`, `shell`, `core_distance`, and `label` if the
        vertices have one.

    Raises:
        InputError: An option or a row is bad, or the network has no links.

    Example:
        >>> rows = [("a", "b", 4.0), ("b", "c", 4.0), ("c", "a", 4.0), ("c", "d", 1.0)]
        >>> edges = session().createDataFrame(rows, ["src", "dst", "weight"])
        >>> sorted((row.id, row.shell) for row in decompose(edges).collect())
        [('a', 4), ('b', 4), ('c', 4), ('d', 1)]
    """
    cleaning = Cleaning(merge, component)
    shelling = Shelling(alpha, beta, weight_unit, local_links, verify)
    source = _source(edges, reading, cleaning)
    with _workspace(source, checkpoint_dir, shelling.local_links) as space:
        return pipeline.decompose(source, cleaning, shelling, space).kept("nodes", space)


def spread(
    edges: DataFrame | GraphFrame,
    *,
    m: float | Iterable[float] | str = Spreading.m,
    runs: int = Spreading.runs,
    seed: int = Spreading.seed,
    start_nodes: Iterable[Any] | PathText | None = None,
    merge: str = Cleaning.merge,
    component: str = Cleaning.component,
    checkpoint_dir: PathText | None = None,
    **reading: Any,
) -> DataFrame:
    """Find each node's W-SIR spreading potential: the mean fraction of nodes that it infects.

    An infected node i has one try at each susceptible neighbour j, which succeeds with probability
    `min(1, m * w_ij / s_j)`, where `s_j` is the strength of j.

    Args:
        edges: A DataFrame of `src`, `dst` and perhaps `weight`, or a GraphFrame.
        m: Amplification factors: a number, a list, or text such as `"0:10:0.5"`.
        runs: Runs from each node at each m.
        seed: The same seed gives the same digits, on any cluster.
        start_nodes: Ids, or the path of a file with an id a line. Every node by default.
        merge: As for `decompose`, like `component`, `checkpoint_dir` and `**reading`.

    Returns:
        `id`, `m`, `runs`, `infected_fraction` and `std_error`.

    Raises:
        InputError: An option, a row or a start node is bad, or the network is too large to send.

    Example:
        >>> edges = session().createDataFrame([("a", "b"), ("c", "d")], ["src", "dst"])
        >>> spread(edges, m=1, start_nodes=["a"]).first().infected_fraction
        0.5
    """
    cleaning, spreading = Cleaning(merge, component), Spreading(m, runs, seed)  # type: ignore[arg-type]
    source = _source(edges, reading, cleaning)
    with _workspace(source, checkpoint_dir) as space:
        if isinstance(start_nodes, str | os.PathLike):
            start_nodes = read_ids(space.spark, os.fspath(start_nodes))
        return pipeline.spread(source, cleaning, spreading, start_nodes, space).kept(
            "spreading", space
        )


def study(
    edges: DataFrame | GraphFrame,
    *,
    alpha: float = Shelling.alpha,
    beta: float = Shelling.beta,
    merge: str = Cleaning.merge,
    component: str = "largest",
    weight_unit: str | float = Shelling.weight_unit,
    local_links: int | None = Shelling.local_links,
    verify: bool = Shelling.verify,
    m: float | Iterable[float] | str = Spreading.m,
    runs: int = Spreading.runs,
    seed: int = Spreading.seed,
    shuffles: int = Sweeps.shuffles,
    cutoffs: Iterable[float] | str | None = Sweeps.cutoffs,
    checkpoint_dir: PathText | None = None,
    **reading: Any,
) -> Result:
    """Run the paper's whole analysis: both decompositions, W-SIR, and how well each predicts it.

    Takes the arguments of `decompose` and `spread`, and keeps the largest component by default.

    Args:
        shuffles: Copies with the weights shuffled among the links, for the null model.
        cutoffs: Weight cut-offs to compare with. About 20 quantiles of the weights by default.

    Returns:
        Every table, the figures and the report. `.save(path)` stores them.

    Raises:
        InputError: As for `decompose` and `spread`.
    """
    cleaning = Cleaning(merge, component)
    shelling = Shelling(alpha, beta, weight_unit, local_links, verify)
    spreading, sweeps = Spreading(m, runs, seed), Sweeps(shuffles, cutoffs)  # type: ignore[arg-type]
    source = _source(edges, reading, cleaning)
    with _workspace(source, checkpoint_dir, shelling.local_links) as space:
        outcome = pipeline.study(source, cleaning, shelling, spreading, sweeps, space)
        tables = {name: outcome.kept(name, space) for name in outcome.tables}
    pages = outcome.pages
    return Result(outcome.manifest, tables, lambda: pages)


def _source(edges: Any, reading: dict[str, Any], cleaning: Cleaning) -> Source:
    options = Reading(**reading)
    frame = getattr(edges, "edges", None) if type(edges).__name__ == "GraphFrame" else edges
    spark = frame.sparkSession if hasattr(type(frame), "sparkSession") else session()  # type: ignore[union-attr]
    refuse_connect(spark)
    require_fit_packages()
    if frame is not edges and not reading and edges in _SOURCES:
        return _SOURCES[edges]
    return read_source(spark, edges, pipeline.reading_for(cleaning, options))


def _workspace(
    source: Source, checkpoint_dir: PathText | None, local_links: int | None = None
) -> Workspace:
    return Workspace(
        source.rows.sparkSession, local_links=local_links, checkpoint_dir=checkpoint_dir
    )
