"""Passes over a table of any size, in memory or on disk, that keep a bounded number of rows.

`pa.scalar`, `pa.array`, `to_numpy` and an empty `combine_chunks` import pandas, which takes longer
than all the rest of `wkshell show`. The last few functions here do their work without it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

ID_COLUMNS = ("id", "src", "dst")
PIECE_ROWS = 65_536
# Finding ids among many builds a hash table at each call, which only large pieces repay.
MATCHING_ROWS = 500_000

Order = Sequence[tuple[str, str]]


class Rows(Protocol):
    """A `pa.Table`, or a stored table that reads its batches when they are asked for."""

    @property
    def schema(self) -> pa.Schema: ...
    @property
    def num_rows(self) -> int: ...
    def select(self, columns: list[str], /) -> Rows: ...
    def to_batches(self, max_chunksize: int, /) -> Iterable[pa.RecordBatch]: ...


def pieces(rows: Rows) -> Iterator[pa.Table]:
    """At least one piece, so that even a table with no rows shows its columns."""
    yield pa.Table.from_batches([], rows.schema)
    for batch in rows.to_batches(PIECE_ROWS):
        yield pa.Table.from_batches([batch])


def whole(rows: Rows) -> pa.Table:
    return pa.concat_tables(pieces(rows))


def regrouped(parts: Iterable[pa.Table], least_rows: int) -> Iterator[pa.Table]:
    held, count = [], 0
    for part in parts:
        held.append(part)
        count += len(part)
        if count >= least_rows:
            yield pa.concat_tables(held)
            held, count = [], 0
    if held:
        yield pa.concat_tables(held)


def text_ids(part: pa.Table) -> pa.Table:
    """Ids of any type are shown, matched and ordered as text."""
    for place, name in enumerate(part.column_names):
        if name in (*ID_COLUMNS, "label"):
            part = part.set_column(place, name, part[name].cast(pa.string()))
    return part


def first_rows(parts: Iterable[pa.Table], order: Order, most: int) -> tuple[pa.Table, int]:
    """The first rows in that order, and how many rows there are."""
    kept: list[pa.Table] = []
    count = 0
    for part in parts:
        count += len(part)
        if len(part) or not kept:
            joined = pa.concat_tables([*kept, part])
            kept = [joined.take(pc.sort_indices(joined, list(order))[:most])]
    return kept[0], count


def with_columns(rows: pa.Table, source: Iterable[pa.Table]) -> pa.Table:
    """`rows` with the further columns that `source` has for their ids."""
    ids = flat(rows["id"])
    found = pa.concat_tables(
        part.filter(pc.is_in(part["id"], value_set=ids))
        for part in regrouped(source, MATCHING_ROWS)
    )
    places = pc.index_in(ids, value_set=flat(found["id"]))
    for name in found.column_names:
        if name not in rows.column_names:
            rows = rows.append_column(name, found[name].take(places))
    return rows


def text(value: str) -> pa.Scalar:
    content = value.encode(errors="replace")
    offsets = np.array([0, len(content)], np.int32)
    return pa.StringArray.from_buffers(1, pa.py_buffer(offsets), pa.py_buffer(content))[0]


def number(value: float) -> pa.Scalar:
    return array(np.array([value], np.float64))[0]


def array(numbers: np.ndarray) -> pa.Array:
    kind = pa.from_numpy_dtype(numbers.dtype)
    return pa.Array.from_buffers(kind, len(numbers), [None, pa.py_buffer(numbers)])


def flat(column: pa.ChunkedArray) -> pa.Array:
    return pa.concat_arrays([pa.nulls(0, column.type), *column.chunks])


def values(column: pa.Array, dtype: type) -> np.ndarray:
    """A column of numbers with no nulls."""
    if not len(column):
        return np.empty(0, dtype)
    column = column.cast(pa.from_numpy_dtype(dtype))
    return np.frombuffer(column.buffers()[1], dtype, column.offset + len(column))[column.offset :]
