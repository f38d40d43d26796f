"""GEXF 1.2, which both Gephi and networkx read:

<node id="1" label="ATL"><attvalues><attvalue for="shell" value="4"/></attvalues></node>
<edge id="0" source="1" target="2" weight="920"/>
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wkshell_spark.report.rows import array
from wkshell_spark.viewing.formats.graphs import Columns, Graph, check
from wkshell_spark.viewing.formats.markup import DECLARATION, joined, write_all
from wkshell_spark.viewing.selection import Selection

__all__ = ["check", "write"]


def write(selection: Selection, stream: BinaryIO) -> list[str]:
    graph = Graph(selection)
    node_types = {name: kind for name, kind in graph.node_types.items() if name != "label"}
    link_types = {name: kind for name, kind in graph.link_types.items() if name != "weight"}
    head = (
        f'{DECLARATION}<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
        f'<graph defaultedgetype="{graph.kind}" mode="static">\n'
        f"{_declared('node', node_types)}{_declared('edge', link_types)}<nodes>\n"
    )
    stream.write(head.encode())
    for nodes in graph.nodes():
        label = pc.coalesce(nodes.get("label", nodes["id"]), nodes["id"])
        start = ('<node id="', nodes["id"], '" label="', label, '">')
        write_all(stream, joined(*start, _attributes(nodes, node_types), "</node>\n"))
    stream.write(b"</nodes>\n<edges>\n")
    written = 0
    for links in graph.links():
        numbers = array(np.arange(written, written + len(links["src"]))).cast(pa.string())
        written += len(numbers)
        start = ('<edge id="', numbers, '" source="', links["src"], '" target="')
        rest = (links["dst"], '" weight="', links["weight"], '">', _attributes(links, link_types))
        write_all(stream, joined(*start, *rest, "</edge>\n"))
    stream.write(b"</edges>\n</graph>\n</gexf>\n")
    return graph.summary()


def _declared(owner: str, types: dict[str, str]) -> str:
    lines = [f'<attribute id="{n}" title="{n}" type="{kind}"/>\n' for n, kind in types.items()]
    return f'<attributes class="{owner}" mode="static">\n{"".join(lines)}</attributes>\n'


def _attributes(columns: Columns, names: Iterable[str]) -> pa.ChunkedArray:
    values = [joined(f'<attvalue for="{name}" value="', columns[name], '"/>') for name in names]
    return joined("<attvalues>", *values, "</attvalues>")
