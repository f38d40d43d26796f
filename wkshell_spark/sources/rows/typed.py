"""Rows whose columns have types: one type for all ids, and the checks."""

from __future__ import annotations

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from wkshell_spark.errors import InputError
from wkshell_spark.sources.columns.choice import MUTUAL_TYPES, Columns
from wkshell_spark.sources.columns.ids import MOST_EXACT_FLOAT
from wkshell_spark.sources.columns.table import Table, matching
from wkshell_spark.sources.limits import SAMPLE_ROWS
from wkshell_spark.sources.reading import Reading
from wkshell_spark.sources.rows import faults
from wkshell_spark.sources.rows.in_spark import one_row_each, sample_notices
from wkshell_spark.sources.rows.marking import marked, weight_checks, with_weight
from wkshell_spark.sources.source import Source
from wkshell_spark.sources.text.numbers import Notation, recognise_notation

_INTEGERS: list[T.DataType] = [T.ByteType(), T.ShortType(), T.IntegerType(), T.LongType()]
_FLOATS = (T.FloatType, T.DoubleType)
TEXTS = (T.StringType, T.CharType, T.VarcharType)
IDS = (*TEXTS, T.NumericType, T.DateType, T.NullType)


def typed_source(
    table: Table, columns: Columns, edges: DataFrame, vertices: DataFrame | None, reading: Reading
) -> Source:
    """The source before `with_options`.

    `edges` holds the chosen columns of `table`, as `src`, `dst` and perhaps `weight`, and `kind`
    or `mutual`.
    """
    kinds = {field.name: field.dataType for field in edges.schema}
    notation, phrases, notices = Notation.PLAIN, columns.phrases, columns.notices
    if columns.weight is not None:
        if isinstance(kinds["weight"], TEXTS):
            weights = table.values(columns.weight)
            notation, said = recognise_notation(table.name, weights, reading.decimal)
            phrases = (*said, *phrases)
        elif not isinstance(kinds["weight"], T.NumericType | T.NullType):
            raise InputError(
                f"{table.name}: the weight, column {table.title(columns.weight)}, is of type "
                f"{kinds['weight'].simpleString()}.\n"
                "--weight names another column; --unweighted uses none."
            )
    if vertices is not None:
        vertices = _id_and_label(table.name, vertices)
        kinds["id"] = vertices.schema["id"].dataType
    common = _common_type(table.name, [kinds[key] for key in ("src", "dst", "id") if key in kinds])
    if vertices is not None:
        vertices = one_row_each(vertices.withColumn("id", _as_id(F.col("id"), kinds["id"], common)))
    if table.is_at_hand and vertices is None:
        ends = columns.src, columns.dst
        names, is_all = [table.names[end] for end in ends], len(table.rows) < SAMPLE_ROWS
        notices += sample_notices(names, table.pairs(*ends), is_all, reading, columns.two_mode)[1]
    return Source(
        *(table.name, _checked(edges, kinds, common, notation), vertices, phrases),
        advice=faults.Advice(has_other_columns=len(table.names) > len(edges.columns)),
        notices=notices,
        directed=columns.directed,
    )


def _checked(
    edges: DataFrame, kinds: dict[str, T.DataType], common: T.DataType, notation: Notation
) -> DataFrame:
    # Copies, not their text: a column of text would be formatted for good rows too.
    given = {f"given_{key}": F.col(key) for key in ("src", "dst", "weight") if key in kinds}
    shown = F.concat_ws(", ", *(F.coalesce(F.col(c).cast("string"), F.lit("null")) for c in given))
    edges = edges.withColumns(given)
    values = {end: _as_id(F.col(end), kinds[end], common) for end in ("src", "dst")}
    checks = [(F.col("src").isNull() | F.col("dst").isNull(), faults.NO_ID)]
    if isinstance(common, _FLOATS):
        wholes = [F.col(end) for end in ("src", "dst") if kinds[end] == T.LongType()]
        checks += [(F.abs(whole) >= MOST_EXACT_FLOAT, faults.INEXACT_ID) for whole in wholes]
    is_parsed = isinstance(kinds.get("weight"), TEXTS)
    if is_parsed:
        edges = edges.withColumn("written", F.trim(F.col("weight").cast("string")))
        edges = with_weight(edges, notation)
        checks += weight_checks(F.col("written"))
    elif "weight" in kinds:
        values["weight"] = _as_double(F.col("weight"), kinds["weight"])
        checks += weight_checks()
    if "kind" in kinds or "mutual" in kinds:
        is_mutual = F.lower("kind").isin(*MUTUAL_TYPES) if "kind" in kinds else F.col("mutual")
        values["mutual"] = F.coalesce(is_mutual, F.lit(False))
    return marked(edges.withColumns(values), checks, shown, is_parsed)


def numbered(frame: DataFrame) -> DataFrame:
    """Names may repeat, or hold dots and backticks; positions cannot."""
    return frame.toDF(*(f"c{i}" for i in range(len(frame.columns))))


def _id_and_label(name: str, vertices: DataFrame) -> DataFrame:
    ids, labels = matching(vertices.columns, "id"), matching(vertices.columns, "label")
    if len(ids) != 1:
        raise InputError(f"The vertices of {name} need one column 'id'.")
    label = [F.col(f"c{i}").cast("string").alias("label") for i in labels[:1]]
    return numbered(vertices).select(F.col(f"c{ids[0]}").alias("id"), *label)


def _common_type(name: str, kinds: list[T.DataType]) -> T.DataType:
    for kind in kinds:
        if not isinstance(kind, IDS):
            raise InputError(
                f"{name} has ids of type {kind.simpleString()}. Ids are strings, numbers or "
                "dates.\nCast them, or name other columns with --src and --dst."
            )
    # A plain string, since a collation could make two ids equal.
    distinct = {T.StringType() if isinstance(k, TEXTS) else k for k in kinds} - {T.NullType()}
    if len(distinct) <= 1:
        return distinct.pop() if distinct else T.StringType()
    others = distinct.difference(_INTEGERS)
    if not others:
        return max(distinct, key=_INTEGERS.index)
    if others == {T.StringType()}:
        return T.StringType()
    if all(isinstance(kind, _FLOATS) for kind in others):
        return T.DoubleType()
    decimals = [kind for kind in others if isinstance(kind, T.DecimalType)]
    if len(decimals) == len(others):
        scale = max(kind.scale for kind in decimals)
        digits = max(19 * (distinct != others), *(d.precision - d.scale for d in decimals))
        if digits + scale <= 38:
            return T.DecimalType(digits + scale, scale)
    listed = " and ".join(sorted(kind.simpleString() for kind in distinct))
    raise InputError(f"{name} has ids of the types {listed}. Cast them to one type.")


def _as_id(value: Column, kind: T.DataType, common: T.DataType) -> Column:
    """Null stands for every kind of missing id."""
    value = value.cast(common)
    if isinstance(kind, _FLOATS):
        return F.when(value == 0, F.abs(value)).when(~F.isnan(value), value)  # -0.0 is 0.0
    return F.when(F.trim(value) != "", value) if isinstance(kind, TEXTS) else value


def _as_double(weight: Column, kind: T.DataType) -> Column:
    # Through its digits, so that a float's 0.1 stays 0.1 and rounds to units as the text would.
    return (weight.cast("string") if isinstance(kind, T.FloatType) else weight).cast("double")
