"""LGL, from Large Graph Layout and igraph: a node after #, then a neighbour a line.

# Oslo
Rome 120
"""

from __future__ import annotations

import re

from wkshell_spark.sources.formats.opened import Opened
from wkshell_spark.sources.rows.document import Document
from wkshell_spark.sources.text.dialect import split_lines
from wkshell_spark.sources.text.numbers import is_number

_HEAD = re.compile(r"#\s*(\S+)")


def resembles(opened: Opened) -> bool:
    """An edge list with comments of one word looks the same, but those name none of its nodes."""
    lines = [line.strip() for line in opened.sample.lines[:5000] if line.strip()]
    if lines and lines[0].startswith("#") and opened.file.ending == "lgl":
        return True
    if not lines or not _HEAD.fullmatch(lines[0]):
        return False
    heads: list[str] = []
    pairs, rows = set(), []
    for line in lines:
        if head := _HEAD.fullmatch(line):
            heads.append(head[1])
            continue
        rows.append(row := line.split())
        if len(row) > 2 or not all(map(is_number, row[1:])) or re.search("[,;|]", row[0]):
            return False
        pairs.add((heads[-1], row[0]))
    neighbours = {row[0] for row in rows}
    if not rows or len(set(heads)) < len(heads) or len(pairs) < 0.7 * len(rows):
        return False
    if not all(map(is_number, neighbours)):
        return len(heads) > 1 or len(rows[0]) == 1
    are_numbers = all(map(is_number, heads))
    return are_numbers and (len({head for head, _ in pairs}) > 1 or len(rows[0]) == 1)


def parse(document: Document, text: str) -> None:
    node, weights = None, []
    for number, line in enumerate(split_lines(text), 1):
        row = line.split()
        if head := _HEAD.fullmatch(line.strip()):
            document.declare(node := head[1])
        elif row and (node is None or row[0] == "#"):
            raise document.bad_line(number, line, "expected # and a node")
        elif len(row) > 2:
            document.reject(number, line, "expected a neighbour and its weight")
        elif row:
            document.link(node, row[0], directed=False)
            weights.append("".join(row[1:]))
    document.weigh_by_value([weight or "1" for weight in weights] if any(weights) else None)
