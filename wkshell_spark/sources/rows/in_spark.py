"""The options that change rows, for sources that are read in parallel."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StringType

from wkshell_spark.sources.columns import ids as spelling
from wkshell_spark.sources.reading import Reading
from wkshell_spark.sources.rows import faults
from wkshell_spark.sources.source import Source, Survey, count_rows, first_faults

_MOST_DIGITS = 42  # of a number or a date as text, with its side


def with_options(source: Source, reading: Reading, two_mode: bool = False) -> Source:
    """`two_mode` is for a source that says itself that its ends are of two kinds."""
    if reading.two_mode or two_mode:
        source = _with_sides(source)
    if reading.skip_bad_rows:
        source = _without_bad_rows(source)
    if reading.fold_ids and isinstance(source.rows.schema["src"].dataType, StringType):
        source = _folded(source)
    return source


def sample_notices(
    names: Sequence[str],
    pairs: Sequence[tuple[str, str]],
    is_all: bool,
    reading: Reading,
    two_mode: bool = False,
    from_text: bool = False,
) -> tuple[bool, tuple[str, ...]]:
    """What the ends of the first rows suggest: whether 12.0 is 12 in this text, and notices."""
    ids, notices = {node for pair in pairs for node in pair}, []
    are_whole = from_text and spelling.are_whole_numbers(ids, is_all)
    wholes = {node: (spelling.without_float(node) or node) if are_whole else node for node in ids}
    if changed := [node for node, whole in wholes.items() if node != whole]:
        notices.append(spelling.float_notice(min(changed)))
    src, dst = ([wholes[pair[end]] for pair in pairs] for end in (0, 1))
    if reading.two_mode or two_mode:
        src, dst = [f"a:{node}" for node in src], [f"b:{node}" for node in dst]
    else:
        notices += spelling.two_mode_notices(names, src, dst, is_all)
    return are_whole, (*notices, *spelling.spelling_notices({*src, *dst}, reading.fold_ids))


def _with_sides(source: Source) -> Source:
    def sided(prefix: str, column: str) -> Any:
        return F.concat(F.lit(prefix), F.col(column).cast("string"))

    vertices, size = source.vertices, source.size
    if vertices is not None:  # a vertex with no link has no side, and keeps its id
        a, b = (
            source.rows.select(F.col(end).alias("id"), F.lit(prefix).alias("side"))
            for prefix, end in (("a:", "src"), ("b:", "dst"))
        )
        placed = vertices.join(a.union(b).distinct(), "id", "left")
        node = F.concat(F.coalesce("side", F.lit("")), F.col("id").cast("string"))
        vertices = placed.withColumn("id", node).drop("side")
    if size is not None:
        more = 2 * (size.rows + size.vertices) * (2 if size.text_bytes else _MOST_DIGITS)
        size = Survey(size.rows, 2 * size.vertices, 2 * size.text_bytes + more, exact=False)
    return replace(
        source,
        rows=source.rows.withColumns({"src": sided("a:", "src"), "dst": sided("b:", "dst")}),
        vertices=vertices,
        size=size,
        recognised=(*source.recognised, spelling.TWO_SETS),
    )


def _without_bad_rows(source: Source) -> Source:
    """This takes a pass, which also gives the size."""
    rows, bad, text_bytes = count_rows(source.rows, F.count("fault"))
    size = Survey(rows - bad, 0, text_bytes, exact=not bad) if source.vertices is None else None
    if not bad:
        return replace(source, size=size)
    shown = first_faults(source, bad)
    if bad == rows:
        raise faults.bad_rows(source.name, shown, bad, rows, source.advice)
    return replace(
        source,
        rows=source.rows.where(F.col("fault").isNull()),
        size=size,
        skipped=bad,
        notices=(*source.notices, faults.skipped_notice(shown, bad, rows)),
    )


def _folded(source: Source) -> Source:
    """Python folds the distinct ids: Java has no case folding, and Spark no normal forms."""

    # Within this function, so that it travels whole to a server that lacks this package.
    def with_keys(batches: Iterable[Any]) -> Iterator[Any]:
        from unicodedata import normalize

        import pyarrow as pa

        for batch in batches:
            nodes = batch["id"].to_pylist()
            keys = [normalize("NFKC", normalize("NFKC", node).casefold()) for node in nodes]
            yield pa.RecordBatch.from_arrays(
                [batch["id"], pa.array(keys, batch["id"].type)], ["id", "key"]
            )

    ids = source.rows.select(F.explode(F.array("src", "dst")).alias("id"))
    if source.vertices is not None:
        ids = ids.union(source.vertices.select("id"))
    keyed = ids.dropna().distinct().mapInArrow(with_keys, "id string, key string")
    groups = keyed.groupBy("key").agg(F.collect_list("id").alias("ids")).where(F.size("ids") > 1)
    changes = groups.select(F.explode("ids").alias("old"), F.array_min("ids").alias("new"))

    def renamed(frame: DataFrame, column: str) -> DataFrame:
        joined = frame.join(changes.toDF(column, "new"), column, "left")
        return joined.withColumn(column, F.coalesce("new", column)).select(*frame.columns)

    vertices = None if source.vertices is None else one_row_each(renamed(source.vertices, "id"))
    return replace(
        source,
        rows=renamed(renamed(source.rows, "src"), "dst"),
        vertices=vertices,
        # The least spelling may be the longer one.
        size=source.size
        and replace(source.size, text_bytes=3 * source.size.text_bytes, exact=False),
        recognised=(*source.recognised, "ids folded"),
    )


def one_row_each(vertices: DataFrame) -> DataFrame:
    if "label" in vertices.columns:
        return vertices.groupBy("id").agg(F.min("label").alias("label"))
    return vertices.distinct()
