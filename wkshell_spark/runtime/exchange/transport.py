"""What a stage is written against.

A parcel is a Python value, mostly arrays, addressed to a whole number, its key. A stage's work
receives parcels grouped by key, puts new ones into named channels, and may reply to the driver.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
import pyarrow as pa

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

    from wkshell_spark.runtime.cluster import Cluster, Shared

# Each is a key, and then a list of its parcels for each input.
Groups = Iterable[tuple[Any, ...]]
Batches = Iterator[pa.RecordBatch]


class Outbox(Protocol):
    def put(self, channel: str, key: int, value: Any) -> None: ...


class Parcels:
    """One channel of a stage, stored until it is released. This one is empty."""

    def release(self) -> None:
        pass


class Done(NamedTuple):
    replies: list[Any]
    channels: dict[str, Parcels]

    def take(self, channel: str) -> Parcels:
        return self.channels.get(channel) or Parcels()


class Transport(ABC):
    """Where parcels are kept, and how the work gets to them."""

    name: str

    def __init__(self, cluster: Cluster) -> None:
        self.cluster = cluster

    @property
    def least_parts(self) -> int:
        """Into how many parts even a small job is cut."""
        return self.cluster.slots

    def parts_for(self, size: float, most_each: int) -> int:
        """Whole waves of parts, so that no core idles through the last one."""
        return self.least_parts * max(1, -int(-size // (self.least_parts * most_each)))

    def runs_of_keys(self, keys: Any, sizes: Any, most_bytes: int) -> list[Any]:
        """Sorted keys in runs of about equal bytes, one for each task."""
        total = sizes.sum()
        hand = ((np.cumsum(sizes) - sizes / 2) * self.parts_for(total, most_bytes) / total).astype(
            int
        )
        return np.split(keys, np.flatnonzero(np.diff(hand)) + 1)

    def share(self, value: Any) -> Shared:
        """A handle through which the work of `run`, `each` and `table` can read `value`."""
        return self.cluster.share(value)

    @abstractmethod
    def deal(self, frame: DataFrame, work: Callable[[Batches, Outbox], Any]) -> Done:
        """Give `work` the rows of `frame`, a partition at a time."""

    @abstractmethod
    def start(self, tasks: Sequence[Any], work: Callable[[Any, Outbox], Any]) -> Done:
        """Run `work` on the executors, once for each task."""

    @abstractmethod
    def run(self, work: Callable[[Groups, Outbox], Any], *inputs: Parcels) -> Done:
        """Give `work` the groups of several keys at a time, each key once."""

    @abstractmethod
    def table(
        self, work: Callable[..., Iterable[pa.Table]], schema: pa.Schema, *inputs: Parcels
    ) -> pa.Table | DataFrame:
        """The rows that `work(key, *lists)` yields. A DataFrame needs the inputs to stay."""

    def each(self, work: Callable[..., Any], *inputs: Parcels) -> Done:
        """Run `work(out, key, *lists)` for each key. The replies are in the order of the keys."""

        def for_each(groups: Groups, out: Outbox) -> list[tuple[int, Any]]:
            return [(group[0], work(out, *group)) for group in groups]

        replies, channels = self.run(for_each, *inputs)
        keyed = sorted((pair for reply in replies for pair in reply), key=lambda pair: pair[0])
        return Done([reply for _, reply in keyed], channels)

    def fetch(self, parcels: Parcels) -> list[Any]:
        """All parcels, in the order of their keys. The caller must know that they fit."""
        groups = self.each(lambda out, key, values: values, parcels).replies
        return [value for values in groups for value in values]


class Collected:
    """An outbox that holds its parcels in memory."""

    def __init__(self) -> None:
        self.parcels: list[tuple[str, int, Any]] = []

    def put(self, channel: str, key: int, value: Any) -> None:
        self.parcels.append((channel, int(key), value))


def as_batches(tables: Iterable[pa.Table], schema: pa.Schema) -> Batches:
    for table in tables:
        # In slices, as the text of a whole table may not fit the offsets that Spark takes.
        for at in range(0, len(table), 200_000):
            yield from table.slice(at, 200_000).cast(schema).to_batches()
