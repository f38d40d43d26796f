"""Pajek's networks, and its projects that hold one.

    *Vertices 2
    1 "Oslo"
    *Edges
    1 2 120

networkx's reader names nodes by label, so it merges those that share one.
"""

from __future__ import annotations

import re

from wkshell_spark.errors import InputError
from wkshell_spark.sources.formats.matrices.entries import add_entries, is_zero
from wkshell_spark.sources.rows.document import Document, numbered
from wkshell_spark.sources.text.dialect import split_lines
from wkshell_spark.sources.text.numbers import is_whole

_TOKEN = re.compile(r'"([^"]*)"|(\S+)')
# A link's drawing instructions, which may stand where its weight would.
_DRAWING = re.compile(r"[wcpsal]|ap|lp|lr|lphi|lc|la|fos|font|[hak][12]|\[.*")
_OF_NODES = ("partition", "vector", "permutation", "cluster", "hierarchy")
_OF_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")


def parse(document: Document, text: str) -> None:
    parser = _Parser(document)
    for number, line in enumerate(split_lines(text), 1):
        tokens = [quoted or bare for quoted, bare in _TOKEN.findall(line)]
        if tokens and not tokens[0].startswith(("%", "#")) and (cause := parser.take(tokens)):
            if tokens[0].startswith("*") or not parser.is_at_links:
                raise document.bad_line(number, line, cause)
            document.reject(number, line, cause)
    parser.end_matrix()
    weights = [weight or "1" for weight in parser.weights] if any(parser.weights) else None
    document.weigh_by_value(weights)
    if len(parser.relations) > 1:
        document.notices.append(f"Its {len(parser.relations)} relations are read as one network.")


class _Parser:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.weights: list[str] = []
        self.relations: set[str] = set()
        self._section = ""
        self._ids: list[str] = []
        self._first_mode = 0
        self._awaits_size = False
        self._cells: list[str] = []

    @property
    def is_at_links(self) -> bool:
        return self._section in _OF_LINKS

    def take(self, tokens: list[str]) -> str | None:
        """Returns what is wrong with the line, if anything."""
        if tokens[0].startswith("*"):
            return self._open(tokens[0][1:].lower(), tokens[1:])
        if self._section in _OF_NODES:
            return None
        if self._section == "matrix":
            self._cells += tokens
            return None
        if self._section.endswith("list"):  # a minus sign draws the line dotted
            tokens = [token.removeprefix("-") for token in tokens]
        count = {"vertices": 1, "arcs": 2, "edges": 2}.get(self._section, len(tokens))
        nodes = [node for token in tokens[:count] if (node := numbered(self._ids, token))]
        if len(nodes) < count or self._section not in ("vertices", *_OF_LINKS):
            return f"expected the numbers of nodes, from 1 to {len(self._ids):,}"
        if self._section == "vertices":
            self.document.declare(nodes[0], "".join(tokens[1:2]))
        weight = "".join(tokens[count : count + 1])
        for other in nodes[1:]:
            self.document.link(nodes[0], other, directed=self._section.startswith("arcs"))
            self.weights.append("" if _DRAWING.fullmatch(weight) else weight)
        return None

    def _open(self, section: str, arguments: list[str]) -> str | None:
        self.end_matrix()
        section = {"links": "edges", "nodes": "vertices"}.get(section, section)  # Infomap's words
        if section == "vertices":
            if self._section in _OF_NODES and self._awaits_size:
                self._awaits_size = False
                return None
            if self._ids:
                return "a second network starts here; save each in a file of its own"
            sizes = [int(size) for size in arguments[:2] if is_whole(size) and len(size) < 19]
            if not sizes:
                return "expected the number of nodes"
            self._ids = self.document.declare_numbered(sizes[0])
            self._first_mode = sum(sizes[1:])
            self.document.has_sides = bool(self._first_mode)
        elif section not in ("network", *_OF_NODES, *_OF_LINKS):
            return "this kind of section is not read"
        self.relations.update(word for word in arguments[:1] if word.startswith(":"))
        self._section, self._awaits_size = section, section in _OF_NODES
        return None

    def end_matrix(self) -> None:
        if self._section != "matrix":
            return
        rows, columns = self._ids[: self._first_mode or None], self._ids[self._first_mode :]
        if len(self._cells) != len(rows) * len(columns):
            raise InputError(
                f"{self.document.name}: its *Matrix has {len(self._cells):,} values, not "
                f"{len(rows):,} by {len(columns):,}."
            )
        entries = [
            (rows[i // len(columns)], columns[i % len(columns)], value)
            for i, value in enumerate(self._cells)
            if not is_zero(value)
        ]
        self.weights += add_entries(self.document, entries, False if self._first_mode else None)
        self._cells = []
