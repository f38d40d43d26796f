"""Checking a document's rows and applying the options, as `marking` and `in_spark` do in Spark."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import compress

from wkshell_spark.sources.columns import ids as spelling
from wkshell_spark.sources.limits import MOST_WEIGHT
from wkshell_spark.sources.rows import faults
from wkshell_spark.sources.rows.document import Document
from wkshell_spark.sources.text.numbers import Notation, is_number, parse_number


@dataclass
class Links:
    """A network that is ready to go to Spark. It has no bad row."""

    src: list[str]
    dst: list[str]
    weights: list[float] | None
    mutual: list[bool]
    labels: dict[str, str | None]
    phrases: list[str]
    notices: list[str]
    skipped: int

    def rename(self, names: Mapping[str, str]) -> None:
        """Nodes that come to share an id keep the least of their labels."""
        self.src, self.dst = (
            [names.get(node, node) for node in ends] for ends in (self.src, self.dst)
        )
        labels: dict[str, str | None] = {}
        for old, label in self.labels.items():
            node = names.get(old, old)
            labels[node] = min(filter(None, [label, labels.get(node)]), default=None)
        self.labels = labels


def settle(document: Document) -> Links:
    """Raises InputError for bad rows, unless they are to be skipped."""
    reading = document.reading
    weights, whole_ids, found = check(document)
    bad, rows = len(found) + len(document.rejected), len(document.src) + len(document.rejected)
    shown = [*document.rejected, *found.values()][: faults.ROWS_SHOWN]
    if bad and (bad == rows or not reading.skip_bad_rows):
        raise faults.bad_rows(document.name, shown, bad, rows, document.advice)
    if not document.src:
        raise faults.no_links(document.name)
    links = Links(
        *(document.src, document.dst, weights, document.mutual, document.labels),
        *(list(document.phrases), list(document.notices), bad),
    )
    if bad:
        good = [i not in found for i in range(len(links.src))]
        links.src, links.dst = list(compress(links.src, good)), list(compress(links.dst, good))
        links.mutual = list(compress(links.mutual, good))
        links.weights = None if weights is None else list(compress(weights, good))
        links.notices.append(faults.skipped_notice(shown, bad, rows))
    if whole_ids:
        links.rename(whole_ids)
        links.notices.append(spelling.float_notice(min(whole_ids)))
    if (reading.two_mode or document.two_mode) and not document.has_sides:
        _take_sides(links)
    elif document.end_names is not None and not document.has_sides:
        links.notices += spelling.two_mode_notices(document.end_names, links.src, links.dst, True)
    nodes = {*links.src, *links.dst, *links.labels}
    links.notices += spelling.spelling_notices(nodes, reading.fold_ids)
    if reading.fold_ids:
        least = {spelling.folded(node): node for node in sorted(nodes, reverse=True)}
        links.rename({node: least[spelling.folded(node)] for node in nodes})
        links.phrases.append(f"{len(nodes) - len(least):,} ids folded into others")
    return links


def check(document: Document) -> tuple[list[float] | None, dict[str, str], dict[int, str]]:
    """The weights, the digits of ids that went through a float, and each bad row's fault."""
    causes, ends = dict(document.causes), (document.src, document.dst)
    nodes = {*document.src, *document.dst}
    wholes: dict[str, str | None] = {}
    # Ids that are each declared as a node are meant to differ.
    if spelling.are_whole_numbers(nodes.union(document.labels) - {""}, True):
        wholes = {node: spelling.without_float(node) for node in nodes.union(document.labels)}
        wholes = {node: whole for node, whole in wholes.items() if whole != node}
        if any(node in document.labels and wholes[node] in document.labels for node in wholes):
            wholes = {}
    inexact = {node for node, whole in wholes.items() if whole is None}
    if inexact or "" in nodes:
        for i, pair in enumerate(zip(*ends, strict=True)):
            if "" in pair or not inexact.isdisjoint(pair):
                causes.setdefault(i, faults.NO_ID if "" in pair else faults.INEXACT_ID)
    weights = None
    if document.weights is not None:
        known = {text: _weight(text, document.notation) for text in set(document.weights)}
        weights = [known[text][0] for text in document.weights]
        if any(cause for _, cause in known.values()):
            for i, text in enumerate(document.weights):
                if cause := known[text][1]:
                    causes.setdefault(i, cause)
    columns = [*ends, *([] if document.weights is None else [document.weights])]
    found = {}
    for i in sorted(causes):
        row = document.lines[i] if document.lines else ", ".join(c[i] for c in columns)
        found[i] = f"{causes[i]}: {row[: faults.MOST_SHOWN]}"
    return weights, {node: whole for node, whole in wholes.items() if whole}, found


def _weight(text: str, notation: Notation) -> tuple[float, str | None]:
    number = parse_number(text, notation)
    if number is None:
        cause = faults.OTHER_NOTATION if is_number(text) else faults.NOT_A_NUMBER
        return 0, cause if text else faults.NO_WEIGHT
    if number == 0 and re.match(faults.NOT_ZERO, text):
        return 0, faults.TOO_LIGHT
    return (
        number,
        faults.NEGATIVE if number < 0 else faults.TOO_HEAVY if number > MOST_WEIGHT else None,
    )


def _take_sides(links: Links) -> None:
    """A declared node with no link has no side, and keeps its id."""
    sides = {"a:": set(links.src), "b:": set(links.dst)}
    links.labels = {
        prefix + node: label
        for node, label in links.labels.items()
        for prefix in [prefix for prefix, side in sides.items() if node in side] or [""]
    }
    links.src, links.dst = [f"a:{node}" for node in links.src], [f"b:{node}" for node in links.dst]
    links.phrases.append(spelling.TWO_SETS)
