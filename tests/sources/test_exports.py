"""Files as other tools export them, against answers that were worked out elsewhere."""

import json

import pytest

import wkshell_spark as wk
from tests import oracle
from wkshell_spark.errors import InputError


def entries(shared):
    return json.loads((shared / "exports" / "expected.json").read_text()).items()


def test_each_export_gives_the_expected_network(shared, parse):
    """The shells are the reference peel's, so only the reading is on trial."""
    for name, expected in entries(shared):
        path, options = shared / "exports" / name, dict(expected.get("options", {}))
        is_counted = options.pop("merge", None) == "count"
        if "or_refused_until" in expected:
            with pytest.raises(InputError, match="--src and --dst"):
                parse(path, unweighted=is_counted, **options)
            options |= expected["or_refused_until"]
        links = parse(path, unweighted=is_counted, **options).links
        if len(links[0]) == 2 and not is_counted:
            links = {tuple(sorted(link)) for link in links}
        rows = [(a, b, *(weight or [1.0])) for a, b, *weight in links]
        assert len(oracle.merged(rows)) == expected["links"], name
        assert oracle.shells(rows) == expected["shells"], name
        if "total_strength" in expected:
            assert round(2 * sum(row[2] for row in rows), 4) == expected["total_strength"], name


@pytest.mark.slow
def test_each_export_gives_the_expected_shells(spark, shared):
    for name, expected in entries(shared):
        options = expected.get("options", {}) | expected.get("or_refused_until", {})
        nodes = wk.decompose(str(shared / "exports" / name), **options).collect()
        assert {node.id: node.shell for node in nodes} == expected["shells"], name
        assert sum(node.degree for node in nodes) == 2 * expected["links"], name
