"""A network as a GraphFrame, for when its nodes outgrow an array."""

from __future__ import annotations

import secrets
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from wkshell_spark.network.arrays import Block, offsets_from
from wkshell_spark.network.components import renumbered
from wkshell_spark.network.model import Network, Ranges
from wkshell_spark.runtime.cluster import cluster_of
from wkshell_spark.runtime.compiled import Array
from wkshell_spark.runtime.connect import is_connect
from wkshell_spark.runtime.exchange import Outbox, Parcels
from wkshell_spark.runtime.transfer import to_frame
from wkshell_spark.runtime.workspace import Workspace

if TYPE_CHECKING:
    from graphframes import GraphFrame

_ENDS = pa.schema({"src": pa.int64(), "dst": pa.int64()})
_TRIES = 3


def graph_frame(vertices: DataFrame, edges: DataFrame) -> GraphFrame:
    from graphframes import GraphFrame  # here, as executors need not have it

    if not is_connect(edges.sparkSession):  # there it is only a pair of frames until it is used
        cluster_of(edges.sparkSession).require_graphframes()
    return GraphFrame(vertices, edges)


def largest_by_contraction(network: Network, space: Workspace) -> Network:
    """The largest component by GraphFrames, in a logarithmic number of rounds."""
    name = secrets.token_hex(8)
    components = _components(network, space, name)
    sizes = components.groupBy("component").agg(F.count("id").alias("n"), F.min("id").alias("id"))
    largest = sizes.orderBy(F.desc("n"), "id").take(1)[0]
    members = components.where(F.col("component") == largest.component).select("id")
    sent = network.transport.deal(members, partial(_send_members, network.ranges))
    space.scratch.delete(name)
    ranges = Ranges(offsets_from(np.sum(sent.replies, axis=0)))
    number = partial(_number_members, network.ranges, ranges)
    numbers: Parcels = network.transport.each(number, network.names, sent.take("in")).take(
        "numbers"
    )
    sent.take("in").release()
    return renumbered(network, numbers, ranges)


def _components(network: Network, space: Workspace, name: str, tries: int = _TRIES) -> DataFrame:
    ends = network.transport.table(partial(_ends, network.directed), _ENDS, network.blocks)
    graph = graph_frame(space.spark.range(network.counts.nodes), to_frame(space.spark, ends))
    with space.cluster.checkpoints_in(f"{space.scratch.folder}/{name}/rounds-{tries}"):
        found = graph.connectedComponents(algorithm="randomized_contraction")
        try:
            return space.scratch.through_files(found, f"{name}/found-{tries}")
        except Exception as error:
            # GraphFrames deletes the files behind its cached answer, so a lost executor loses it.
            if tries == 1 or "FileNotFoundException" not in str(error):
                raise
        finally:
            found.unpersist()
    return _components(network, space, name, tries - 1)


def _ends(directed: bool, key: int, blocks: list[Block]) -> Iterator[pa.Table]:
    src, dst = blocks[0].sources(), blocks[0].arcs.neighbours
    ends = pa.table({"src": src, "dst": dst})
    yield ends if directed else ends.filter(src < dst)


def _send_members(ranges: Ranges, batches: Iterator[pa.RecordBatch], out: Outbox) -> Array:
    nodes = np.sort(np.concatenate([np.zeros(0, int), *(b.column(0).to_numpy() for b in batches)]))
    ranges.send(out, "in", nodes)
    return np.diff(np.searchsorted(nodes, ranges.starts))


def _number_members(
    old: Ranges, new: Ranges, out: Outbox, key: int, _: object, members: list[tuple[Array]]
) -> None:
    numbers = np.full(old.size(key), -1, np.int32)
    if members:
        places = np.sort(np.concatenate([places for (places,) in members]))
        numbers[places] = np.arange(new.starts[key], new.starts[key + 1])
    out.put("numbers", key, numbers)
