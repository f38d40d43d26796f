"""Spark DataFrames, GraphFrames and tables of the catalog."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pyspark.errors import AnalysisException, ParseException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from wkshell_spark.errors import InputError, printable
from wkshell_spark.sources.columns.choice import choose_columns
from wkshell_spark.sources.columns.names import are_two_kinds
from wkshell_spark.sources.columns.table import Table
from wkshell_spark.sources.limits import SAMPLE_ROWS
from wkshell_spark.sources.reading import Reading
from wkshell_spark.sources.rows.in_spark import with_options
from wkshell_spark.sources.rows.typed import IDS, TEXTS, numbered, typed_source
from wkshell_spark.sources.source import Source, Survey
from wkshell_spark.sources.storage.readers import strict_reader

_SAMPLED = (*IDS, T.TimestampType, T.TimestampNTZType)
_MOST_SAMPLED_CHARACTERS = 300


def read_graph_frame(graph: Any, reading: Reading) -> Source:
    ends = replace(reading, src=reading.src or "src", dst=reading.dst or "dst")
    return read_frame("the GraphFrame", graph.edges, ends, graph.vertices)


def read_table(spark: SparkSession, name: str, table: str, reading: Reading) -> Source:
    try:
        frame = strict_reader(spark).table(table)  # parsed as a name only, never as a query
        frame.schema  # noqa: B018 - makes Spark look the table up now
    except (AnalysisException, ParseException) as error:
        raise InputError(
            f"The table '{printable(table)}' cannot be read:\n"
            f"  {printable(str(error).strip().splitlines()[0], 200)}\n"
            "Give it as table:NAME, table:SCHEMA.NAME or table:CATALOG.SCHEMA.NAME."
        ) from None
    return read_frame(name, frame, reading, is_stored=True)


def read_frame(
    name: str,
    edges: DataFrame,
    reading: Reading,
    vertices: DataFrame | None = None,
    *,
    is_stored: bool = False,
    count: Callable[[], int] | None = None,
) -> Source:
    """Only where the rows are stored is a sample taken for notices: else it may cost a whole query.

    `count` gives the number of rows without reading them.
    """
    if edges.isStreaming:
        raise InputError(f"{name} is a stream. Pass a DataFrame that has an end.")
    titles, kinds = edges.columns, [field.dataType for field in edges.schema]
    positions = range(len(titles))
    is_named = titles not in ([f"_{i + 1}" for i in positions], [f"_c{i}" for i in positions])
    names = titles if is_named or _asks_by_name(reading) else [""] * len(titles)
    frame = numbered(edges)
    table = Table(name, names, lambda: _sample(frame, kinds), named=any(names))
    columns = choose_columns(table, reading)
    ends = columns.src, columns.dst
    has_text = any(isinstance(kinds[end], (*TEXTS, T.NullType)) for end in ends)
    if (is_stored and has_text) or are_two_kinds([names[end] for end in ends]):
        table.rows  # noqa: B018 - takes the sample
    chosen = {
        "src": columns.src,
        "dst": columns.dst,
        "weight": columns.weight,
        "kind": columns.kind,
    }
    if "mutual" in titles and kinds[titles.index("mutual")] == T.BooleanType():
        chosen["mutual"] = titles.index("mutual")
    picked = frame.select(*(F.col(f"c{i}").alias(k) for k, i in chosen.items() if i is not None))
    source = typed_source(table, columns, picked, vertices, reading)
    if count is not None and not has_text:
        source = replace(source, size=Survey(count(), 0, 0))
    return with_options(source, reading, columns.two_mode)


def _asks_by_name(reading: Reading) -> bool:
    return any(isinstance(column, str) for column in (reading.src, reading.dst, reading.weight))


def _sample(frame: DataFrame, kinds: list[T.DataType]) -> list[list[str]]:
    texts = [
        F.substring(F.col(f"c{i}").cast("string"), 1, _MOST_SAMPLED_CHARACTERS)
        if isinstance(kind, _SAMPLED)
        else F.lit(kind.typeName())
        for i, kind in enumerate(kinds)
    ]
    rows = frame.select(*(text.alias(f"c{i}") for i, text in enumerate(texts))).take(SAMPLE_ROWS)
    return [[(cell or "").strip() for cell in row] for row in rows]
