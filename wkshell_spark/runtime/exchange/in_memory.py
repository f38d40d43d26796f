"""Parcels in the driver's memory, worked on by its threads: for networks within the budget."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from wkshell_spark.runtime.cluster import Shared
from wkshell_spark.runtime.exchange.transport import (
    Batches,
    Collected,
    Done,
    Groups,
    Outbox,
    Parcels,
    Transport,
    as_batches,
)
from wkshell_spark.runtime.transfer import to_arrow

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

THREADS = min(8, os.cpu_count() or 1)
_LEAST_ROWS_A_THREAD = 200_000


class _Held(Parcels):
    def __init__(self) -> None:
        self.by_key: dict[int, list[Any]] = defaultdict(list)

    def release(self) -> None:
        self.by_key.clear()


def in_threads(work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    if len(items) <= 1:
        return [work(item) for item in items]
    pool = ThreadPoolExecutor(THREADS)
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)


class InMemory(Transport):
    name = "driver"

    @property
    def least_parts(self) -> int:
        return 1

    def share(self, value: Any) -> Shared:
        return Shared(value)

    def deal(self, frame: DataFrame, work: Callable[[Batches, Outbox], Any]) -> Done:
        rows = to_arrow(frame)
        each = max(_LEAST_ROWS_A_THREAD, -(-len(rows) // THREADS))
        parts = [iter(rows.slice(at, each).to_batches()) for at in range(0, len(rows), each)]
        return _done(in_threads(_collecting(work), parts))

    def start(self, tasks: Sequence[Any], work: Callable[[Any, Outbox], Any]) -> Done:
        return _done(self.cluster.run(tasks, _collecting(work)))

    def run(self, work: Callable[[Groups, Outbox], Any], *inputs: Parcels) -> Done:
        groups = _groups(inputs)
        hands = min(THREADS, len(groups))
        return _done(in_threads(_collecting(work), [groups[i::hands] for i in range(hands)]))

    def table(
        self, work: Callable[..., Iterable[pa.Table]], schema: pa.Schema, *inputs: Parcels
    ) -> pa.Table:
        parts = in_threads(lambda group: list(as_batches(work(*group), schema)), _groups(inputs))
        return pa.Table.from_batches([batch for part in parts for batch in part], schema)


def _collecting(work: Callable[[Any, Outbox], Any]) -> Callable[[Any], Any]:
    def run(given: Any) -> tuple[Any, list[tuple[str, int, Any]]]:
        out = Collected()
        return work(given, out), out.parcels

    return run


def _done(results: list[Any]) -> Done:
    channels: dict[str, Any] = defaultdict(_Held)
    for _, parcels in results:
        for channel, key, value in parcels:
            channels[channel].by_key[key].append(value)
    return Done([reply for reply, _ in results], dict(channels))


def _groups(inputs: Sequence[Parcels]) -> list[tuple[Any, ...]]:
    held = [parcels.by_key if isinstance(parcels, _Held) else {} for parcels in inputs]
    return [(key, *(each.get(key, []) for each in held)) for key in sorted(set().union(*held))]
