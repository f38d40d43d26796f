"""Delimited text, read in parallel.

Lines are split with Spark's own functions and not by its CSV reader, which cannot skip titles,
split at runs of blanks, or tell a comment from an id that starts with #, and which hides short rows
once a column is pruned. A line without quotes or odd blanks meets no regular expression.
"""

from __future__ import annotations

import re
from functools import reduce

from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F

from wkshell_spark.sources.columns.choice import MUTUAL_TYPES
from wkshell_spark.sources.reading import Reading
from wkshell_spark.sources.rows import faults
from wkshell_spark.sources.rows.in_spark import sample_notices, with_options
from wkshell_spark.sources.rows.marking import marked, weight_checks, with_weight, with_whole_ids
from wkshell_spark.sources.source import Source
from wkshell_spark.sources.storage.encodings import BOM
from wkshell_spark.sources.text.dialect import ATTRIBUTES, BLANKS, SPREADSHEET_ERRORS, Dialect
from wkshell_spark.sources.text.layout import Batch
from wkshell_spark.sources.text.lines import read_lines, size_from_bytes, text_checks
from wkshell_spark.sources.text.plan import Plan

# Unicode sets these two aside for a program's own use: no text holds them.
_END_OF_QUOTED, _END_OF_FIELD = "\ufffe", "\uffff"


def read_rows(spark: SparkSession, name: str, plans: list[Plan], reading: Reading) -> Source:
    first, batches = plans[0], [plan.batch for plan in plans]
    pairs = [pair for p in plans for pair in p.table.pairs(p.columns.src, p.columns.dst)]
    are_whole, notices = sample_notices(
        first.names[:2], pairs, False, reading, first.two_mode, from_text=True
    )
    is_mixed = any(p.columns.kind is not None or p.batch.layout.directed is False for p in plans)
    is_plain = not any(b.is_packed or b.layout.storage.encoding != "utf-8" for b in batches)
    source = Source(
        name,
        reduce(
            lambda one, other: one.union(other),
            (_rows(spark, p, reading, are_whole, is_mixed) for p in plans),
        ),
        recognised=tuple(dict.fromkeys(phrase for plan in plans for phrase in plan.phrases)),
        advice=first.advice,
        size=size_from_bytes([file for b in batches for file in b.files], 4) if is_plain else None,
        notices=(*first.notices, *notices),
        directed=any(plan.directed for plan in plans),
    )
    return with_options(source, reading, first.two_mode)


def _rows(
    spark: SparkSession, plan: Plan, reading: Reading, has_whole_ids: bool, has_mutual: bool
) -> DataFrame:
    layout = plan.batch.layout
    dialect, line, cells = layout.dialect, F.col("line"), F.col("cells")
    joining = dialect if layout.multiline else None
    lines = read_lines(
        spark, plan.batch.files, layout.storage, joining, layout.header_is_like_a_link
    )
    split = _with_cells(lines.where(~_is_skipped(plan.batch)), dialect)

    def cell(column: int) -> Column:
        return F.trim(F.get(cells, column))

    columns = plan.columns
    fields = {"src": cell(columns.src), "dst": cell(columns.dst)}
    if plan.attribute is not None:
        fields["written"] = _attribute(plan.attribute)
    elif columns.weight is not None:
        fields["written"] = cell(columns.weight)
    if columns.kind is not None:
        fields["mutual"] = F.coalesce(F.lower(cell(columns.kind)).isin(*MUTUAL_TYPES), F.lit(False))
    elif has_mutual:
        fields["mutual"] = F.lit(layout.directed is False)
    frame = split.withColumns(fields)
    too_long, damaged = text_checks(layout.storage, layout.multiline)
    checks = [too_long, (_has_open_quote(dialect), faults.OPEN_QUOTE), damaged]
    checks.append((_is_too_wide(plan.most_fields), faults.WRONG_WIDTH))
    if has_whole_ids:
        frame, inexact = with_whole_ids(frame)
        checks.append(inexact)
    checks.append((_is_no_id(F.col("src")) | _is_no_id(F.col("dst")), faults.NO_ID))
    if "written" in fields:
        frame = with_weight(frame, plan.notation)
        checks += weight_checks(F.col("written"))
    elif dialect.attributes and not reading.unweighted:
        checks.append((_attribute("weight") != "", faults.LATE_WEIGHT))
    checks.append((F.size(cells) < plan.fewest_fields, faults.WRONG_WIDTH))
    return marked(frame, checks, line)


def _is_skipped(batch: Batch) -> Column:
    """Comments, empty rows, titles and headers, also where files were joined end to end."""
    line, dialect = F.col("line"), batch.layout.dialect
    may_be_remark = (line < "0") | (line >= "{") | line.startswith("`")
    may_be_remark |= line.startswith(dialect.delimiter)
    skipped = may_be_remark & line.rlike(dialect.comment(batch.layout.numeric_ids))
    if batch.preamble:
        skipped |= line.isin([mark + above for above in batch.preamble for mark in ("", BOM)])
    return skipped


def _with_cells(lines: DataFrame, dialect: Dialect) -> DataFrame:
    """Add `cells` as Dialect.split has them, but for spaces around them, and `bare`.

    `bare` is the line in a form that falls apart at each delimiter, or null if it has none.
    """
    line, delimiter = F.col("line"), dialect.delimiter
    if dialect.attributes:
        line = F.regexp_replace(line, ATTRIBUTES, "")
    inner = f'[^"\\\\{dialect.sign}]++'
    needless = f'(?:"{inner}"|{inner})'
    only_needless_quotes = line.rlike(f"^{needless}?+(?:[{dialect.sign}]{needless}?+)*+\\z")
    has_odd_blanks = (F.length(line) < F.octet_length(line)) & line.rlike(f"[{BLANKS[2:]}]")
    if delimiter not in " \t":
        has_odd_blanks |= line.contains("\t")
    bare = F.when(has_odd_blanks, None).when(~line.contains('"'), line)
    lines = lines.withColumn("bare", bare.when(only_needless_quotes, F.replace(line, F.lit('"'))))
    bare = F.col("bare")
    if delimiter == " ":
        has_runs = bare.contains("  ") | bare.contains("\t")
        bare = F.trim(F.when(has_runs, F.regexp_replace(bare, "[ \t]+", " ")).otherwise(bare))
    # Java splits without a regular expression at one character, escaped or not.
    simple = F.split(bare, "\\" + delimiter if delimiter in ".$|()[{^?*+\\" else delimiter)
    return lines.withColumn("cells", F.coalesce(simple, _intricate_cells(line, dialect)))


def _intricate_cells(line: Column, dialect: Dialect) -> Column:
    """Mark the fields' ends, undo escapes within quotes, then take what stands between blanks."""
    delimiter = dialect.delimiter
    ended = F.regexp_replace(
        F.concat(line, F.lit(delimiter)),
        ("[ \t]*+" if delimiter == " " else "") + dialect.field(java=True),
        f"$1{_END_OF_QUOTED}$2{_END_OF_FIELD}",
    )
    escape = r'\\(["\\])' if dialect.backslashes else '"(")'
    within_quotes = f"(?=[^{_END_OF_QUOTED}{_END_OF_FIELD}]*+{_END_OF_QUOTED})"
    unescaped = F.regexp_replace(ended, escape + within_quotes, "$1")
    blank = f"[{BLANKS}{_END_OF_QUOTED}]"
    field = f"{blank}*+((?:{blank}*+[^{BLANKS}{_END_OF_QUOTED}{_END_OF_FIELD}]++)*+){blank}*+"
    return F.regexp_extract_all(unescaped, F.lit(field + _END_OF_FIELD), 1)


def _has_open_quote(dialect: Dialect) -> Column:
    line, opening = F.col("line"), dialect.open_quote(java=True)
    fields = f"(?:(?!{opening}){dialect.field(java=True)})*+"
    start = "^[ \t]*+" if dialect.delimiter == " " else "^"
    ended = F.concat(line, F.lit(dialect.delimiter))
    return F.col("bare").isNull() & ended.rlike(start + fields + opening)


def _is_too_wide(most: int) -> Column:
    """Empty fields at the end do not count."""
    cells = F.col("cells")
    extra = F.array_join(F.slice(cells, F.lit(most + 1), F.size(cells)), "")
    return (F.size(cells) > most) & (F.trim(extra) != "")


def _is_no_id(cell: Column) -> Column:
    return cell.isNull() | (cell == "") | (cell.startswith("#") & cell.isin(*SPREADSHEET_ERRORS))


def _attribute(key: str) -> Column:
    """A value in the dictionary that ends the line, not one in a string or a dictionary within."""
    wanted = re.sub(r"([^\w])", r"\\\1", repr(key)) + ":"
    string = r"""'(?:[^'\\]++|\\.)*+'|"(?:[^"\\]++|\\.)*+\""""
    passed = f"""(?:(?!{wanted})(?:{string}|\\{{[^{{}}]*+\\}}|[^'"{{}}]++))*+"""
    value = r" *(?:np\.\w+\()?'?([^,})']*+)\)?'?(?:, *['\"0-9]|\})"
    dictionary = F.regexp_extract("line", ATTRIBUTES, 1)
    return F.regexp_extract(dictionary, f"^\\{{{passed}{wanted}{value}", 1)
