"""DIMACS, for shortest paths, colouring, cliques and flows, and PACE's form of it.

c a comment
p sp 2 1
a 1 2 120
"""

from __future__ import annotations

from wkshell_spark.errors import InputError
from wkshell_spark.sources.rows.document import Document, counts, numbered
from wkshell_spark.sources.text.dialect import split_lines

_VALUES = {1: ["weight"], 3: ["low", "capacity", "cost"]}  # by their number on a line
_NO_LINKS = ("c", "n", "v", "d", "x")
_NO_NETWORKS = ("cnf", "wcnf", "sat", "hs", "htd")


def parse(document: Document, text: str) -> None:
    ids: list[str] = []
    declared = None
    for number, line in enumerate(split_lines(text), 1):
        kind, *fields = line.split() or ["c"]
        if kind in _NO_LINKS:
            continue
        if kind == "p" or declared is None:
            sizes = counts(fields[1:])
            if kind != "p" or declared is not None or not sizes or len(sizes) != 2:
                raise document.bad_line(
                    number, line, "expected one line such as 'p sp NODES LINKS'"
                )
            if fields[0] in _NO_NETWORKS:
                raise document.bad_line(number, line, "this DIMACS problem is no network")
            ids, declared = document.declare_numbered(sizes[0]), sizes[1]
            continue
        if kind not in ("a", "e"):
            kind, fields = "e", [kind, *fields]
        src, dst = (numbered(ids, field) for field in [*fields, "", ""][:2])
        values = fields[2:]
        if src is None or dst is None or (values and len(values) not in _VALUES):
            document.reject(number, line, f"expected a link between nodes from 1 to {len(ids):,}")
        else:
            named = dict(zip(_VALUES.get(len(values), []), values, strict=True))
            document.link(src, dst, named, directed=kind == "a")
    found = len(document.src) + len(document.rejected)
    # Files of edges count each once or twice, and list it once or twice.
    if declared is not None and found < declared and (document.directed or 2 * found != declared):
        raise InputError(
            f"{document.name} declares {declared:,} links and has {found:,}. Copy it again, or "
            "correct the line that starts with p."
        )
    document.weigh_by_attribute()
