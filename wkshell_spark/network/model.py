"""The clean network, on the driver or in Spark.

Either way nodes are numbered in the order of their ids as UTF-8 text. Integer ids stay integers;
all others are held as text, and `id_type` is what they return to in a result.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.types import DataType

from wkshell_spark.network.arrays import Links
from wkshell_spark.runtime.jars import require_graphframes
from wkshell_spark.runtime.transfer import to_arrow, to_frame

if TYPE_CHECKING:
    from graphframes import GraphFrame


@dataclass(frozen=True)
class Counts:
    nodes: int
    links: int
    rows: int
    merged: int
    loops: int
    zeros: int
    dropped_nodes: int = 0  # outside the largest component
    dropped_links: int = 0

    def within(self, nodes: int, links: int) -> Counts:
        """The counts once only a component of this size is kept."""
        dropped = {"dropped_nodes": self.nodes - nodes, "dropped_links": self.links - links}
        return replace(self, nodes=nodes, links=links, **dropped)


@dataclass(frozen=True)
class LocalNetwork:
    """`names` has `id` and perhaps `label`, a row for each node number. Links are sorted."""

    names: pa.Table
    links: Links
    counts: Counts
    id_type: DataType

    def distributed(self, spark: SparkSession) -> SparkNetwork:
        names = self.names.rename_columns(["name", *self.names.column_names[1:]])
        vertices = names.append_column("id", pa.array(np.arange(len(names), dtype=np.int32)))
        edges = pa.table(
            {"src": self.links.low, "dst": self.links.high, "weight": self.links.weights}
        )
        graph = graph_frame(to_frame(spark, vertices), to_frame(spark, edges))
        return SparkNetwork(graph, len(names), self.counts, self.id_type)


@dataclass(frozen=True)
class SparkNetwork:
    """Vertices have `id` (a number below `span`), `name` and perhaps `label`.

    Edges have `src` < `dst` and `weight`.
    """

    graph: GraphFrame
    span: int
    counts: Counts
    id_type: DataType

    def collected(self) -> LocalNetwork:
        vertices = to_arrow(self.graph.vertices).sort_by("id")
        numbers = vertices["id"].to_numpy()
        edges = to_arrow(self.graph.edges)
        low, high = (
            np.searchsorted(numbers, edges[end].to_numpy()).astype(np.int32)
            for end in ("src", "dst")
        )
        order = np.argsort(low.astype(np.int64) * len(numbers) + high)
        links = Links(len(numbers), low, high, edges["weight"].to_numpy()).where(order)
        labels = [name for name in vertices.column_names if name == "label"]
        names = vertices.select(["name", *labels]).rename_columns(["id", *labels])
        return LocalNetwork(names, links, self.counts, self.id_type)


Network = LocalNetwork | SparkNetwork


def graph_frame(vertices: DataFrame, edges: DataFrame) -> GraphFrame:
    from graphframes import GraphFrame  # here, as executors need not have it

    require_graphframes(vertices.sparkSession)
    return GraphFrame(vertices, edges)


def both_ways(edges: DataFrame) -> DataFrame:
    """Each link as two arcs."""
    return edges.unionByName(
        edges.withColumns({"src": F.col("dst"), "dst": F.col("src")}).select(edges.columns)
    )
