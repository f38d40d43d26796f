"""From the entries of a matrix, or of lists of neighbours, to links."""

from __future__ import annotations

import math
import re

from wkshell_spark.sources.rows.document import Document
from wkshell_spark.sources.text.numbers import rough_value

Entry = tuple[str, str, str]
_ZERO = re.compile(r"[-+]?0*[.,]?0*(?<=[0.,])([eE][-+]?[0-9]+)?")
# Computed matrices differ from their mirror in the last digits, and a float32 has only seven.
_SAME, _ALIKE = 1e-5, 1e-2


def is_zero(value: str) -> bool:
    return value in ("0", "") or (len(value) < 99 and bool(_ZERO.fullmatch(value)))


def add_entries(
    document: Document, entries: list[Entry], directed: bool | None = None
) -> list[str]:
    """Add a matrix's links and return their weights. Unless `directed` says, its symmetry does."""
    entries, is_symmetric = each_link_once(document, entries)
    is_mutual = is_symmetric or directed is False
    document.src += [entry[0] for entry in entries]
    document.dst += [entry[1] for entry in entries]
    document.mutual += [is_mutual] * len(entries)
    document.directed |= bool(entries) and not is_mutual
    return [entry[2] for entry in entries]


def each_link_once(document: Document, entries: list[Entry]) -> tuple[list[Entry], bool]:
    """Half of the entries if each has its mirror image, else all; and which it is."""
    if document.reading.two_mode or not entries:
        return entries, False
    values = {(src, dst): value for src, dst, value in entries}
    if len(values) < len(entries):
        return entries, False
    gap = 0.0
    for src, dst, value in entries:
        if (gap := max(gap, _gap(value, values.get((dst, src))))) > _ALIKE:
            return entries, False
    if gap > _SAME:
        document.notices.append(
            "The matrix is nearly symmetric, but not quite, so its halves are two sets of rows. "
            "They add up unless --merge says otherwise."
        )
        return entries, False
    document.phrases.append("symmetric: each link once")
    return [entry for entry in entries if entry[0] <= entry[1]], True


def _gap(value: str, other: str | None) -> float:
    if other is None or value == other:
        return other is None
    first, second = rough_value(value), rough_value(other)
    if first is None or second is None or first == second:
        return first is None or second is None
    gap = abs(first - second) / max(abs(first), abs(second))
    are_counts = first.is_integer() and second.is_integer() and abs(first) < 2**24
    return 1 if math.isnan(gap) else max(gap, 2 * _SAME) if are_counts else gap
