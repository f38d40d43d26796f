"""XML as a stream of elements, for GraphML and GEXF.

networkx's readers hold the whole tree, expand entities and merge links that share an id.
"""

from __future__ import annotations

import io
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from wkshell_spark.errors import InputError, printable
from wkshell_spark.sources.limits import MOST_NESTING


def elements(
    name: str, text: str, root: str, wanted: set[str]
) -> Iterator[tuple[Element, dict[str, str]]]:
    """The wanted elements, each with the attributes of the graph that holds it.

    They have no namespaces, and each is dropped from the tree once it is used.
    """
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    path: list[Element] = []
    graphs = within_wanted = 0
    try:
        for event, element in iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            if event == "start":
                element.tag = element.tag.rpartition("}")[2]
                path.append(element)
                within_wanted += element.tag in wanted
                graphs += element.tag == "graph" and len(path) == 2
                _check_place(name, path, root, graphs)
                continue
            path.pop()
            if element.tag in wanted:
                within_wanted -= 1
                if all(outer.tag != "data" for outer in path):  # a drawing may have nodes too
                    graph = next((e.attrib for e in reversed(path) if e.tag == "graph"), {})
                    yield element, graph
            if path and (element.tag in wanted or not within_wanted):
                path[-1].remove(element)
    except DefusedXmlException:
        raise InputError(f"{name} declares XML entities, which are not expanded.") from None
    except (SyntaxError, UnicodeEncodeError) as error:  # defusedxml may have its own ParseError
        raise InputError(f"{name} is not well-formed XML: {printable(error)}.") from None


def _check_place(name: str, path: list[Element], root: str, graphs: int) -> None:
    if path[0].tag != root:
        raise InputError(f"{name} starts with <{printable(path[0].tag)}>, not with <{root}>.")
    if len(path) > MOST_NESTING:
        raise InputError(f"{name} is nested more than {MOST_NESTING} deep.")
    if graphs > 1:
        raise InputError(f"{name} holds several graphs. Save each in a file of its own.")
