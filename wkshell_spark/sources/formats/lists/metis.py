"""METIS and Chaco: the sizes and a code, then on line i the neighbours of node i.

2 1 001
2 120
1 120
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from wkshell_spark.errors import InputError
from wkshell_spark.sources.formats.matrices.entries import Entry, add_entries
from wkshell_spark.sources.formats.opened import Opened
from wkshell_spark.sources.rows.document import Document, counts, numbered
from wkshell_spark.sources.text.dialect import split_lines

_ENDINGS = ("graph", "metis", "chaco", "mgraph")
_Rows = Iterator[tuple[int, list[str]]]


@dataclass(frozen=True)
class _Header:
    """`skipped` values of the node itself start each line, and each neighbour takes `step`."""

    nodes: int
    links: int
    skipped: int
    step: int


def resembles(opened: Opened) -> bool:
    rows = _rows(opened.sample.lines)
    if (header := _header(rows)) is None:
        return False
    lists = [row[header.skipped :] for _, row in rows]
    widths = {len(row) for row in lists if row}
    is_ragged = len(widths) > 2 or widths == {1}
    if opened.file.ending in _ENDINGS and is_ragged and not any(lists[header.nodes + 1 :]):
        return True  # so that what is wrong with it is said in its own terms
    if any(len(row) % header.step for row in lists) or any(lists[header.nodes :]):
        return False
    listed = [counts(row[:: header.step]) for row in lists]
    arcs = {(i, j) for i, row in enumerate(listed, 1) for j in row or []}
    if None in listed or not arcs or not all(1 <= j <= header.nodes for _, j in arcs):
        return False
    within = [(i, j) for i, j in arcs if j <= len(lists) and i != j]
    is_mirrored = all((j, i) in arcs for i, j in within)
    return is_mirrored and (len(within) > 2 or len(arcs) == 2 * header.links == len(within))


def parse(document: Document, text: str) -> None:
    rows = _rows(split_lines(text))
    if (header := _header(rows)) is None:
        raise InputError(f"{document.name} does not start with METIS's numbers of nodes and links.")
    ids = document.declare_numbered(header.nodes)
    entries: list[Entry] = []
    for i, (number, row) in enumerate(rows):
        values = row[header.skipped :]
        others = [numbered(ids, text) for text in values[:: header.step]]
        if None in others or len(values) % header.step or (row and i >= len(ids)):
            cause = f"expected the neighbours of one of {len(ids):,} nodes"
            raise document.bad_line(number, " ".join(row), cause)
        weights = values[1::2] if header.step == 2 else [""] * len(others)
        entries += [(ids[i], other or "", w) for other, w in zip(others, weights, strict=True)]
    loops = sum(src == dst for src, dst, _ in entries)
    if header.links not in (len(entries) / 2, (len(entries) + loops) / 2, len(entries)):
        raise InputError(
            f"{document.name} declares {header.links:,} links, and lists {len(entries):,} "
            "neighbours, not twice as many. Copy it again, or correct its first line."
        )
    weights = add_entries(document, entries)
    document.weigh_by_value(weights if header.step == 2 else None)


def _rows(lines: list[str]) -> _Rows:
    """An empty line is a node with no link."""
    return ((n, line.split()) for n, line in enumerate(lines, 1) if not line.startswith(("%", "#")))


def _header(rows: _Rows) -> _Header | None:
    row = next((row for _, row in rows if row), [])
    numbers, code = counts(row), "".join(row[2:3]).zfill(3)
    if not numbers or not 2 <= len(row) <= 4 or not re.fullmatch("[01]{3}", code):
        return None
    node_weights = (numbers[3] if len(row) == 4 else 1) * int(code[1])
    return _Header(numbers[0], numbers[1], int(code[0]) + node_weights, 1 + int(code[2]))
