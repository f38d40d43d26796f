"""Marking bad rows in Spark. No expression here can throw, in ANSI mode or out of it."""

from __future__ import annotations

from collections.abc import Sequence

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from wkshell_spark.sources.columns.ids import FLOAT_ID, MOST_EXACT_FLOAT
from wkshell_spark.sources.limits import MOST_WEIGHT
from wkshell_spark.sources.rows import faults
from wkshell_spark.sources.text.numbers import (
    ANY_NOTATION,
    PRINTED,
    Notation,
    ornaments,
    strict_grammar,
)

Check = tuple[Column, str]
_VALUES = ("src", "dst", "weight", "mutual")


def with_weight(frame: DataFrame, notation: Notation) -> DataFrame:
    """Add `weight`: the number in the trimmed text `written` as a double, or null."""
    text, comma = F.col("written"), notation is Notation.COMMA
    # Java also reads 1d, 2f and 0x1p3d as numbers.
    signs = "xX." if comma or notation is Notation.UNKNOWN else "xX"
    oddities = [f"endswith(written, '{letter}')" for letter in "dDfF"]
    oddities += [f"contains(written, '{sign}')" for sign in signs]
    is_simple = ~F.expr(" OR ".join(oddities))
    simple = F.when(is_simple, F.replace(text, F.lit(","), F.lit(".")) if comma else text)

    bare = F.translate(text, "," * comma + ornaments(notation), "." * comma)
    spelled = F.when(text.rlike(f"^{strict_grammar(notation)}\\z"), bare).when(
        text.rlike(f"^{PRINTED}\\z"), F.regexp_replace(text, PRINTED, "$1$2")
    )
    # Spark 3.5 has try_cast in SQL only. The second is tried only where the first gives null.
    weight = F.expr("coalesce(try_cast(simple AS DOUBLE), try_cast(spelled AS DOUBLE))")
    return frame.withColumns({"simple": simple, "spelled": spelled}).withColumn("weight", weight)


def with_whole_ids(frame: DataFrame) -> tuple[DataFrame, Check]:
    """Make 12 of 12.0 in `src` and `dst`, as `without_float` does."""
    ids = {}
    for end in ("src", "dst"):
        node, number = F.col(end), F.expr(f"try_cast({end} AS DOUBLE)")
        is_exact = (F.abs(number) < MOST_EXACT_FLOAT) & (number == F.rint(number))
        ids[end] = (
            F.when(~(node.contains(".") | node.contains(",") | node.contains("+")), node)
            .when(~node.rlike(f"^{FLOAT_ID}\\z"), node)
            .when(~node.contains("+"), F.regexp_replace(node, "[.,]0+", ""))
            .when(
                is_exact, F.expr(f"CAST(try_cast(try_cast({end} AS DOUBLE) AS BIGINT) AS STRING)")
            )
        )
    lost = [F.col(end).isNull() & F.col(f"{end}_written").isNotNull() for end in ids]
    kept = frame.withColumns({f"{end}_written": F.col(end) for end in ids})
    return kept.withColumns(ids), (lost[0] | lost[1], faults.INEXACT_ID)


def weight_checks(written: Column | None = None) -> list[Check]:
    """What can be wrong with the column `weight`, which was parsed from `written` if given."""
    weight = F.col("weight")
    checks = [(weight.isNull(), faults.NO_WEIGHT)]
    if written is not None:
        checks = [
            (F.coalesce(written, F.lit("")) == "", faults.NO_WEIGHT),
            (weight.isNull() & written.rlike(f"^{ANY_NOTATION}\\z"), faults.OTHER_NOTATION),
            ((weight == 0) & written.rlike(faults.NOT_ZERO), faults.TOO_LIGHT),
        ]
    return [
        *checks,
        (weight.isNull() | F.isnan(weight), faults.NOT_A_NUMBER),
        (weight < 0, faults.NEGATIVE),
        (weight > MOST_WEIGHT, faults.TOO_HEAVY),
    ]


def marked(
    frame: DataFrame, checks: Sequence[Check], row: Column, is_parsed: bool = True
) -> DataFrame:
    """The columns of `Source.rows`. A row's fault is the first check that holds, then `row`."""
    cause = F.when(checks[0][0], checks[0][1])
    for holds, text in checks[1:]:
        cause = cause.when(holds, text)
    columns = frame.columns
    values = [name for name in _VALUES if name in columns]
    # Only the cause is worked out for a good row.
    caused = frame.withColumn("cause", cause)
    shown = F.concat("cause", F.lit(": "), F.substring(row, 1, faults.MOST_SHOWN))
    fault = F.when(F.col("cause").isNotNull(), shown).alias("fault")
    if not is_parsed:
        return caused.select(*values, fault)
    # Spark would push a later filter below the parser, with a copy of the parser for each mention
    # of a column: ten times the work. It cannot push one below a generator.
    return caused.select(F.inline(F.array(F.struct(*values, fault))))
