"""From a batch of delimited files to all that is needed to read their rows."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from wkshell_spark.errors import InputError, printable
from wkshell_spark.sources.columns import names as usual
from wkshell_spark.sources.columns.choice import Columns, choose_columns
from wkshell_spark.sources.columns.table import Table
from wkshell_spark.sources.columns.values import is_numeric
from wkshell_spark.sources.columns.weight import choose_weight
from wkshell_spark.sources.reading import Reading
from wkshell_spark.sources.rows.faults import MOST_SHOWN, Advice
from wkshell_spark.sources.text.dialect import DELIMITER_NAMES, attributes_of
from wkshell_spark.sources.text.layout import Batch
from wkshell_spark.sources.text.numbers import Notation, is_number, recognise_notation
from wkshell_spark.sources.text.sniff import usual_width


@dataclass(frozen=True)
class Plan:
    """`attribute` is the weight's key in networkx's dictionaries. `names` are of what is used."""

    batch: Batch
    table: Table
    columns: Columns
    attribute: str | None
    names: tuple[str, ...]
    fewest_fields: int
    notation: Notation
    phrases: tuple[str, ...]
    notices: tuple[str, ...]
    advice: Advice

    @property
    def most_fields(self) -> int:
        return len(self.table.names)

    @property
    def two_mode(self) -> bool:
        return self.batch.layout.two_mode or self.columns.two_mode

    @property
    def directed(self) -> bool:
        return self.batch.layout.directed is True or self.columns.directed


def make_plans(batches: list[Batch], reading: Reading) -> list[Plan]:
    """One plan a batch. Refuses files whose columns cannot be matched by name."""
    first, *others = (make_plan(batch, reading) for batch in batches)
    for other in others:
        if _meaning(other) != _meaning(first):
            described = "".join(
                f"\n  {plan.batch.files[0].name}: "
                + printable(", ".join(plan.batch.layout.header or ["no header", plan.phrases[-1]]))
                for plan in (first, other)
            )
            raise InputError(
                f"The columns of these files do not match:{described}\n"
                "Give them the same names, or choose files of one kind with a glob."
            )
    return [first, *others]


def _meaning(plan: Plan) -> tuple[object, ...]:
    ends, weight = plan.names[:2], plan.names[2:]
    return (
        "usual" if usual.usual_ends(ends) else sorted(map(usual.plain, ends)),
        "usual" if usual.usual_weights(weight) else list(map(usual.plain, weight)),
        plan.two_mode,
    )


def make_plan(batch: Batch, reading: Reading) -> Plan:
    layout, name = batch.layout, batch.files[0].name
    delimiter = layout.dialect.delimiter
    rows = [layout.dialect.split(line) for line in batch.lines]
    names = list(layout.header or [""] * _width(rows))
    if len(names) < 2:
        signs = set.intersection(*(set(re.findall(r"[^\w\s.]", line)) for line in batch.lines))
        remedy = "\nIf a sign stands between two ends, name it with --delimiter." * bool(signs)
        raise InputError(
            f"{name} has one column, and a link has two ends:\n"
            f"  {printable(batch.lines[0])}{remedy}"
        )
    table = Table(name, names, rows, named=layout.header is not None)
    attribute = None
    if layout.dialect.attributes:
        columns = choose_columns(table, replace(reading, weight=None, unweighted=True))
        attributes = Table.of_records(name, [attributes_of(line) for line in batch.lines])
        weight = choose_weight(attributes, reading, noun="attribute")
        columns = replace(
            columns, phrases=(*columns.phrases[:-1], weight.phrase), notices=weight.notices
        )
        attribute = None if weight.column is None else attributes.names[weight.column]
        weights = [] if weight.column is None else attributes.values(weight.column)
    else:
        columns = choose_columns(table, reading)
        weights = [] if columns.weight is None else table.values(columns.weight)
    notation, notation_phrases = recognise_notation(name, weights, reading.decimal, delimiter)
    used = [i for i in (columns.src, columns.dst, columns.weight) if i is not None]
    phrases = (
        DELIMITER_NAMES.get(delimiter, f"'{printable(delimiter)}' between fields"),
        *batch.phrases,
        *([] if table.named else ["no header"]),
        *notation_phrases,
        *columns.phrases,
    )
    is_guess = reading.header is None and not table.named and not any(map(is_number, rows[0]))
    advice = Advice(len(names) > len(used), True, batch.lines[0][:MOST_SHOWN] if is_guess else None)
    return Plan(
        *(batch, table, columns, attribute),
        names=(*(names[i] for i in used), *filter(None, [attribute])),
        fewest_fields=_fewest_fields(table, used, reading),
        notation=notation,
        phrases=phrases,
        notices=(*batch.notices, *columns.notices),
        advice=advice,
    )


def _width(rows: list[list[str]]) -> int:
    width = usual_width(rows)
    if width < 2:
        return max(map(len, rows))
    # Some links with a weight among many without must not pass for an unweighted network.
    if width == 2 and any(len(row) == 3 and is_number(row[2]) for row in rows):
        return 3
    return width


def _fewest_fields(table: Table, used: list[int], reading: Reading) -> int:
    """A row may leave out its last fields only where that cannot hide a shift of the others."""
    if reading.unweighted and not table.named:
        return max(used) + 1
    columns = [table.values(i) for i in range(len(table.names))]
    needed = [
        i
        for i, values in enumerate(columns)
        if 2 * len(values) > len(table.rows) and (len(used) < 3 or is_numeric(values))
    ]
    return max([*used, *needed]) + 1
