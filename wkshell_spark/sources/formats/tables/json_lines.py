"""JSON Lines, read in parallel. Ids become strings, as from any text.

{"source": "Oslo", "target": "Rome", "weight": 120}
"""

from __future__ import annotations

import json
import re
from functools import reduce
from itertools import islice

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import ArrayType, StringType, StructField, StructType

from wkshell_spark.errors import InputError, printable
from wkshell_spark.sources.columns.choice import MUTUAL_TYPES, choose_columns
from wkshell_spark.sources.columns.table import Table
from wkshell_spark.sources.formats.opened import Opened
from wkshell_spark.sources.formats.recognise import samples
from wkshell_spark.sources.formats.tables.json_table import nan_as_null
from wkshell_spark.sources.limits import MOST_ATTRIBUTES, MOST_DRIVER_BYTES, SAMPLE_ROWS
from wkshell_spark.sources.rows import faults
from wkshell_spark.sources.rows.in_spark import sample_notices, with_options
from wkshell_spark.sources.rows.marking import marked, weight_checks, with_weight, with_whole_ids
from wkshell_spark.sources.source import Source, no_links
from wkshell_spark.sources.storage.encodings import marked_encoding, sample_text
from wkshell_spark.sources.storage.file import File
from wkshell_spark.sources.text.dialect import BLANKS, split_lines
from wkshell_spark.sources.text.lines import read_lines, size_from_bytes, text_checks
from wkshell_spark.sources.text.numbers import Notation
from wkshell_spark.sources.text.sample import Storage, TextSample

# Brackets alone on a line are those of an array that has one object a line.
_SKIPPED = f"^[{BLANKS}]*(?:[\\[\\]][{BLANKS}]*$|$|//|#|```)"
_AROUND = BLANKS + ","
_BARE_NAN = '"NaN"'  # as Spark gives it: the string NaN comes without quotes
_SHORTEST_ROW = len('{"":1,"b":2}\n')
# The name of Spark's column for bad records is a setting, and could be that of a key.
_OPTIONS = {"columnNameOfCorruptRecord": "\uffff", "mode": "PERMISSIVE"}


def has_an_object_a_line(opened: Opened, head: bytes) -> bool:
    """Else the file is one JSON document. A lone array is one too, while the driver can hold it."""
    lines = split_lines(sample_text(head, marked_encoding(head) or "utf-8"))
    is_array = next((line.strip() for line in lines if line.strip()), "") == "["
    if is_array and len(opened.listing.files) == 1 and opened.file.size < MOST_DRIVER_BYTES / 16:
        return False
    first = next((line for line in lines if not re.match(_SKIPPED, line)), "")
    try:
        record = json.loads(first.strip(_AROUND))
    except (ValueError, RecursionError):
        return False
    if not isinstance(record, dict):
        return False
    nested = {key for key, value in record.items() if isinstance(value, dict | list)}
    return len(record) - len(nested) > 1 and not nested & {
        "links",
        "edges",
        "adjacency",
        "elements",
    }


def read(opened: Opened) -> Source:
    name, reading = opened.listing.name, opened.reading
    groups: dict[Storage, list[File]] = {}
    records: list[dict[str, str]] = []
    phrases, is_plain = dict.fromkeys(["JSON Lines"]), True
    for sample in samples(opened):
        groups.setdefault(sample.storage, []).append(sample.file)
        phrases |= dict.fromkeys(sample.phrases)
        is_plain &= not sample.phrases
        records += _records(sample, SAMPLE_ROWS - len(records))
    if not records:
        raise no_links(name)
    if len({key for record in records for key in record}) > MOST_ATTRIBUTES:
        raise InputError(f"{name} has more than {MOST_ATTRIBUTES:,} different keys.")
    table = Table.of_records(name, records)
    columns = choose_columns(table, reading)
    chosen = {
        "src": columns.src,
        "dst": columns.dst,
        "written": columns.weight,
        "kind": columns.kind,
    }
    keys = {role: table.names[column] for role, column in chosen.items() if column is not None}
    if columns.weight is None and not reading.unweighted and "weight" not in table.names:
        keys["late"] = "weight"
    notation = Notation(reading.decimal) if reading.decimal else Notation.PLAIN
    are_whole, notices = sample_notices(
        [keys["src"], keys["dst"]],
        table.pairs(columns.src, columns.dst),
        opened.sample.is_whole and len(records) < SAMPLE_ROWS and len(opened.listing.files) == 1,
        reading,
        columns.two_mode,
        from_text=True,
    )
    frames = (
        _rows(read_lines(opened.spark, files, storage), storage, keys, notation, are_whole)
        for storage, files in groups.items()
    )
    source = Source(
        name,
        reduce(lambda one, other: one.union(other), frames),
        recognised=(*phrases, *columns.phrases),
        advice=faults.Advice(has_other_columns=len(table.names) > len(keys)),
        size=size_from_bytes(opened.listing.files, _SHORTEST_ROW) if is_plain else None,
        notices=(*columns.notices, *notices),
        directed=columns.directed,
    )
    return with_options(source, reading, columns.two_mode)


def _records(sample: TextSample, most: int) -> list[dict[str, str]]:
    """The plain values of the first objects. Lines that are none are found in the full pass."""
    lines = list(islice((line for line in sample.lines if not re.match(_SKIPPED, line)), most))
    records = []
    for line in lines:
        try:
            record = json.loads(
                line.strip(_AROUND), parse_int=str, parse_float=str, parse_constant=nan_as_null
            )
        except (ValueError, RecursionError):
            continue
        if isinstance(record, dict):
            plain = {k: v for k, v in record.items() if not isinstance(v, dict | list)}
            records.append({k: "" if v is None else str(v) for k, v in plain.items()})
    if lines and all(len(record) < 2 for record in records):
        raise InputError(
            f"{sample.file.name} is not JSON Lines with one link a line:\n  {printable(lines[0])}\n"
            'Write each link as {"source": "a", "target": "b", "weight": 2} on a line of its own.'
        )
    return records


def _rows(
    lines: DataFrame,
    storage: Storage,
    keys: dict[str, str],
    notation: Notation,
    has_whole_ids: bool,
) -> DataFrame:
    line, objects = F.col("line"), F.col("objects")
    schema = ArrayType(StructType([StructField(key, StringType()) for key in keys.values()]))
    # As an array, because Spark ignores whatever follows a line's first object.
    decoded = F.regexp_replace(line, f"^[{BLANKS}]+|,[{BLANKS}]*$", "")
    listed = F.from_json(F.concat(F.lit("["), decoded, F.lit("]")), schema, _OPTIONS)
    # By position, since a setting decides whether letter case tells two keys apart.
    listed = listed.cast(ArrayType(StructType([StructField(role, StringType()) for role in keys])))
    # The explode keeps Spark from parsing the line once for each key.
    frame = lines.where(~line.rlike(_SKIPPED)).select(
        "line", F.explode(F.array(listed)).alias("objects")
    )
    record = F.get(objects, 0)
    frame = frame.withColumns({role: F.btrim(record[role], F.lit(BLANKS)) for role in keys})
    is_object = (F.size(objects) == 1) & record.isNotNull() & line.rlike(f"\\}}[{_AROUND}]*$")
    checks = [
        *text_checks(storage),
        (~F.coalesce(is_object, F.lit(False)), faults.NOT_AN_OBJECT),
    ]
    if has_whole_ids:
        frame, inexact = with_whole_ids(frame)
        checks.append(inexact)
    checks += [
        (F.coalesce(F.col(end), F.lit("")).isin("", _BARE_NAN), faults.NO_ID)
        for end in ("src", "dst")
    ]
    if "kind" in keys:
        frame = frame.withColumn(
            "mutual", F.coalesce(F.lower("kind").isin(*MUTUAL_TYPES), F.lit(False))
        )
    if "written" in keys:
        frame = with_weight(frame, notation)
        checks += weight_checks(F.col("written"))
    if "late" in keys:
        checks.append((F.col("late").isNotNull(), faults.LATE_WEIGHT))
    return marked(frame, checks, line)
