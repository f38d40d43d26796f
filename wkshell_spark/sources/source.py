"""What every reader returns, and the one pass that counts and checks its rows."""

from __future__ import annotations

from dataclasses import dataclass

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StringType

from wkshell_spark.errors import InputError, printable
from wkshell_spark.sources.failures import blaming_input
from wkshell_spark.sources.faults import remedies
from wkshell_spark.sources.limits import MOST_WEIGHT

__all__ = ["MOST_WEIGHT", "Source", "Survey", "survey"]

_ROWS_SHOWN = 3


@dataclass(frozen=True)
class Source:
    """A network's rows as read, not yet merged.

    `rows` has `src` and `dst` of one type, `weight` as a double unless the network is
    unweighted, and `fault`: null for a good row, else the cause and the row as the user wrote it.
    `vertices` holds declared nodes, one row each: `id`, of the same type, and perhaps `label`.
    `advice` is added to the remedies that the causes of bad rows suggest.

    `size` holds upper bounds that are known without a pass over the rows. `notices` are lines for
    the user about a reading that is likely but not certain. `skipped` counts the bad rows that
    were left out on request. `directed` says that the input declares some rows to be arcs. Where
    `rows` has the column `mutual`, it is true for a row that stands for both arcs.
    """

    name: str
    rows: DataFrame
    vertices: DataFrame | None = None
    recognised: tuple[str, ...] = ()
    advice: str = ""
    size: Survey | None = None
    notices: tuple[str, ...] = ()
    skipped: int = 0
    directed: bool = False

    @property
    def weighted(self) -> bool:
        return "weight" in self.rows.columns


@dataclass(frozen=True)
class Survey:
    rows: int
    vertices: int
    text_bytes: int  # of all ids and labels, to tell whether they fit the driver
    exact: bool = True


def survey(source: Source) -> Survey:
    """Count the rows in one distributed pass, and refuse the source if any is bad."""
    with blaming_input(source.name):
        rows, faults, text_bytes = _count(source.rows, F.count("fault"))
        if faults:
            raise _bad_rows(source, faults, rows)
        if rows == 0:
            raise no_links(source.name)
        if source.vertices is None:
            return Survey(rows, 0, text_bytes)
        vertices, nameless, more_bytes = _count(source.vertices, F.count_if(F.col("id").isNull()))
    if nameless:
        raise InputError(f"{source.name}: some of its vertices have no id. Remove those.")
    return Survey(rows, vertices, text_bytes + more_bytes)


def no_links(name: str) -> InputError:
    return InputError(f"{name} has no links.")


def _count(frame: DataFrame, bad: Column) -> tuple[int, int, int]:
    text = [
        f.name for f in frame.schema if isinstance(f.dataType, StringType) and f.name != "fault"
    ]
    sizes = [F.sum(F.octet_length(name)) for name in text]
    total, bad_total, *size_totals = frame.agg(F.count(F.lit(1)), bad, *sizes).collect()[0]
    return total, bad_total, sum(size or 0 for size in size_totals)


def _bad_rows(source: Source, faults: int, rows: int) -> InputError:
    bad = source.rows.select("fault").dropna()
    shown = [row.fault for row in bad.take(min(faults, _ROWS_SHOWN))]
    lines = "".join(f"\n  {printable(fault, 200)}" for fault in shown)
    advice = " ".join(filter(None, ["Correct or remove them.", *remedies(shown), source.advice]))
    return InputError(
        f"{source.name}: {faults:,} of {rows:,} rows cannot be read:{lines}\n{advice}"
    )
