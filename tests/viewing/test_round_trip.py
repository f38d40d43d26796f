import pytest

import wkshell_spark as wk
from tests import stored


@pytest.mark.parametrize("kind", ["graphml", "gexf"])
def test_an_exported_core_is_an_input_again(spark, flights, tmp_path, kind):
    file = tmp_path / f"inner.{kind}"
    stored.command("export", flights, "--to", file, "--within", 1)
    graph = wk.read_network(spark, file)
    links = {(row.src, row.dst, row.weight) for row in graph.edges.collect()}
    assert links == {
        ("ATL", "ORD", 920),
        ("ATL", "DEN", 610),
        ("ORD", "DEN", 740),
        ("DEN", "SLC", 300),
    }
    assert {row.id: row.label for row in graph.vertices.collect()}["ATL"] == "Atlanta"
