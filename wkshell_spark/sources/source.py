"""What every reader returns, and the one pass that counts and checks its rows."""

from __future__ import annotations

from dataclasses import dataclass, field

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StringType

from wkshell_spark.errors import InputError
from wkshell_spark.sources.limits import MOST_WEIGHT
from wkshell_spark.sources.rows.faults import ROWS_SHOWN, Advice, bad_rows, no_links
from wkshell_spark.sources.storage.spark_errors import blaming_input

__all__ = ["MOST_WEIGHT", "Source", "Survey", "no_links", "survey"]


@dataclass(frozen=True)
class Source:
    """A network's rows as read, not yet merged.

    `rows` has `src` and `dst` of one type, `weight` as a double unless the network is
    unweighted, and `fault`: null for a good row, else the cause and the row as the user wrote it.
    `vertices` holds declared nodes, one row each: `id`, of the same type, and perhaps `label`.
    `advice` says which options a refusal of bad rows may offer.

    `size` holds upper bounds that are known without a pass over the rows. `notices` are lines for
    the user about a reading that is likely but not certain. `skipped` counts the bad rows that
    were left out on request. `directed` says that the input declares some rows to be arcs. Where
    `rows` has the column `mutual`, it is true for a row that stands for both arcs.
    """

    name: str
    rows: DataFrame
    vertices: DataFrame | None = None
    recognised: tuple[str, ...] = ()
    advice: Advice = field(default_factory=Advice)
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
        rows, faults, text_bytes = count_rows(source.rows, F.count("fault"))
        if faults:
            raise bad_rows(source.name, first_faults(source, faults), faults, rows, source.advice)
        if rows == 0:
            raise no_links(source.name)
        if source.vertices is None:
            return Survey(rows, 0, text_bytes)
        vertices, nameless, more_bytes = count_rows(
            source.vertices, F.count_if(F.col("id").isNull())
        )
    if nameless:
        raise InputError(f"{source.name}: some of its vertices have no id. Remove those.")
    return Survey(rows, vertices, text_bytes + more_bytes)


def count_rows(frame: DataFrame, bad: Column) -> tuple[int, int, int]:
    """The number of rows, the aggregate `bad`, and the bytes of text."""
    text = [
        f.name for f in frame.schema if isinstance(f.dataType, StringType) and f.name != "fault"
    ]
    sizes = [F.sum(F.octet_length(name)) for name in text]
    total, bad_total, *size_totals = frame.agg(F.count(F.lit(1)), bad, *sizes).collect()[0]
    return total, bad_total, sum(size or 0 for size in size_totals)


def first_faults(source: Source, bad: int) -> list[str]:
    return [row.fault for row in source.rows.select("fault").dropna().take(min(bad, ROWS_SHOWN))]
