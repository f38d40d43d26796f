"""A small file of delimited text, parsed on the driver by the rules of the parallel read."""

from __future__ import annotations

import re

from wkshell_spark.sources.columns.choice import MUTUAL_TYPES
from wkshell_spark.sources.rows import faults
from wkshell_spark.sources.rows.document import Document
from wkshell_spark.sources.storage.encodings import BOM
from wkshell_spark.sources.text.dialect import SPREADSHEET_ERRORS, attributes_of
from wkshell_spark.sources.text.margins import drop_totals
from wkshell_spark.sources.text.plan import Plan
from wkshell_spark.sources.text.sample import TextSample


def parse_rows(document: Document, sample: TextSample, plan: Plan) -> Document:
    layout, columns = plan.batch.layout, plan.columns
    dialect = layout.dialect
    is_remark = re.compile(dialect.comment(layout.numeric_ids)).match
    below = sample.lines[layout.header_is_like_a_link :]
    records = dialect.records(below) if layout.multiline else below
    skipped = plan.batch.preamble
    lines = [r for r in records if not (is_remark(r) or r.removeprefix(BOM) in skipped)]
    rows = [dialect.split(line) for line in lines]

    def cells(column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in rows]

    document.src, document.dst = (
        ["" if node in SPREADSHEET_ERRORS else node for node in cells(end)]
        for end in (columns.src, columns.dst)
    )
    if plan.attribute is not None:
        document.weights = [attributes_of(line).get(plan.attribute, "") for line in lines]
    elif columns.weight is not None:
        document.weights = cells(columns.weight)
    document.direct_all(layout.directed)
    if columns.kind is not None:
        document.mutual = [kind.lower() in MUTUAL_TYPES for kind in cells(columns.kind)]
    document.directed, document.two_mode = plan.directed, plan.two_mode
    document.lines, document.notation, document.advice = lines, plan.notation, plan.advice
    document.end_names = plan.names[:2]
    document.phrases += plan.phrases
    document.notices += plan.notices
    _find_causes(document, rows, plan, sample.has_bad_bytes)
    drop_totals(document, rows[-1] if rows else [])
    return document


def _find_causes(
    document: Document, rows: list[list[str]], plan: Plan, has_bad_bytes: bool
) -> None:
    dialect, most = plan.batch.layout.dialect, plan.most_fields
    may_be_late = dialect.attributes and not (plan.attribute or document.reading.unweighted)
    used = list(filter(None, [document.src, document.dst, document.weights]))
    for i, (line, row) in enumerate(zip(document.lines or [], rows, strict=True)):
        if dialect.is_open(line):
            document.causes[i] = faults.OPEN_QUOTE
        elif has_bad_bytes and "\ufffd" in document.src[i] + document.dst[i]:
            document.causes[i] = faults.BAD_BYTES
        elif len(row) > most and any(row[most:]):
            document.causes[i] = faults.WRONG_WIDTH
        elif may_be_late and attributes_of(line).get("weight"):
            document.causes[i] = faults.LATE_WEIGHT
        elif len(row) < plan.fewest_fields and all(column[i] for column in used):
            document.causes[i] = faults.WRONG_WIDTH  # else it is an id or the weight that lacks
