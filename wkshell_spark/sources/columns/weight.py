"""Choosing the column or the attribute of the weight."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from wkshell_spark.errors import InputError, printable
from wkshell_spark.sources.columns import names as usual
from wkshell_spark.sources.columns.table import Table
from wkshell_spark.sources.columns.values import (
    are_dates,
    are_time_stamps,
    count_up,
    is_numeric,
    never_fall,
)
from wkshell_spark.sources.reading import Reading

NO_WEIGHT_FOUND = "no weight found: every link weighs 1"
WEIGHTS_NOT_READ = "weights not read"


@dataclass(frozen=True)
class Weight:
    """The weight's column, if any, and what the summary says of it."""

    column: int | None
    phrase: str
    notices: tuple[str, ...] = ()


def choose_weight(
    table: Table, reading: Reading, ends: Sequence[int] = (), noun: str = "column"
) -> Weight:
    """With no `ends`, the table holds the attributes of a graph's links."""
    if reading.unweighted:
        return Weight(None, WEIGHTS_NOT_READ)
    notices: tuple[str, ...] = ()
    column = table.find(reading, "weight")
    if column is None:
        free = [i for i in range(len(table.names)) if i not in ends]
        if not ends:  # tools add attributes of their own, which nobody chose to export
            free = [i for i in free if not usual.is_bookkeeping(table.names[i])]
        column = _recognised(table, free, ends, noun)
        notices = _notices(table, free, column, noun)
    if column is None:
        return Weight(None, NO_WEIGHT_FOUND, notices)
    return Weight(column, f"weight from {noun} {table.title(column)}", notices)


def _recognised(table: Table, free: list[int], ends: Sequence[int], noun: str) -> int | None:
    candidates = [free[i] for i in usual.usual_weights([table.names[i] for i in free])]
    is_usual = bool(candidates)
    if len(candidates) == 1 and usual.is_weight_itself(table.names[candidates[0]]):
        return candidates[0]
    if not table.named and sorted(ends) == [0, 1]:
        candidates = [i for i in free if table.values(i)][:1]
    elif not is_usual:
        numeric = [i for i in free if is_numeric(table.values(i))]
        candidates = [i for i in numeric if not table.names[i].startswith("__index_level")]
        if table.named and candidates[:1] == [0] and usual.is_unnamed(table.names[0]):
            del candidates[0]
    doubts = {i: _doubt(table, i, is_usual, i < min(ends, default=0)) for i in candidates}
    likely = [i for i in candidates if not doubts[i]]
    if not table.named and likely and likely[0] == max(ends) + 1 == min(ends) + 2:
        return likely[0]  # as the third column is, where the ends come first
    if len(likely) == 1 or not candidates:
        return likely[0] if likely else None
    if likely:
        cause = f"any of the {noun}s {table.titles(likely)} could be the weight"
    else:
        first = candidates[0]
        shown = printable(", ".join(table.values(first)[:3]))
        cause = f"{noun} {table.title(first)} ({shown}) looks like {doubts[first]}, not a weight"
    raise InputError(
        f"{table.name}: {cause}.\nName the weight with --weight, or give --unweighted to use none."
    )


def _doubt(table: Table, column: int, is_usual: bool, is_before_ends: bool) -> str | None:
    name, values = table.names[column], table.values(column)
    if usual.is_time_name(name) or are_dates(values) or are_time_stamps(values):
        return "a time"
    if is_usual:
        return None
    if usual.is_serial_name(name) or count_up(values):
        return "a row number or an id"
    if usual.is_code_name(name):
        return "a code or a place"
    if is_before_ends and never_fall(values) and not usual.is_amount_name(name):
        return "a time or a row number"
    return None


def _notices(table: Table, free: list[int], column: int | None, noun: str) -> tuple[str, ...]:
    if column is None or not table.named:
        return ()
    name, title = table.names[column], table.title(column)
    if not (usual.usual_weights([name]) or usual.is_amount_name(name)):
        return (
            f"The weight is the {noun} {title}, as the only one that holds amounts. "
            "If it is none, give --unweighted.",
        )
    if len(free) > 1 and table.is_at_hand and len(set(table.values(column))) == 1:
        for other in free:
            values = table.values(other)
            if (
                is_numeric(values)
                and len(set(values)) > 1
                and not _doubt(table, other, False, False)
            ):
                return (
                    f"The {noun} {title} is the same for all links seen, and {table.title(other)} "
                    "is not. If that is the weight, name it with --weight.",
                )
    return ()
