"""A client with no Java, in an environment of its own, that cannot see the server's folders."""

import json
import shutil

import pytest

from tests import processes
from tests.connect.test_computing import reference
from tests.promises.recorded import CASES, assert_as_recorded

pytestmark = pytest.mark.slow

# The client has other files under the server's names. They must be neither read nor changed.
APART = """
mount -t tmpfs none "$0" && mkdir "$0/scratch" && echo mine > "$0/cel.csv" && echo mine > "$0/study"
"$@" || exit
test "$(cd "$0" && echo * scratch/*)" = "cel.csv scratch study scratch/*"
"""

PROGRAM = """
import importlib.util, json, os, shutil, sys
import wkshell_spark as wk
from wkshell_spark.cli import main

assert not shutil.which("java") and not importlib.util.find_spec("py4j")
top, spread, study = sys.argv[1], *map(json.loads, sys.argv[2:])
spark, shells = wk.session(), {}
for name in ("scie", "cel", "air"):
    graph = wk.read_network(spark, f"{top}/{name}.csv")
    for budget in ({}, {"local_links": 100, "checkpoint_dir": f"{top}/scratch"}):
        nodes = wk.decompose(graph, component="largest", **budget)
        shells.setdefault(name, []).append(dict(nodes.select("id", "shell").collect()))
wk.study(wk.read_network(spark, f"{top}/text.csv"), **study).save(f"{top}/study")
assert "Figure 7." in wk.load(spark, f"{top}/study").report
main([*spread, "--out", f"{top}/spread"])
print(json.dumps(shells))
"""


def test_it_computes_saves_and_loads(gate, environments, shared, tmp_path):
    top, spread, study = tmp_path / "server", CASES["spread-integers"], CASES["study-text"]
    (top / "scratch").mkdir(parents=True)
    private = [shutil.which("unshare") or "false", "--map-root-user", "--mount", "sh", "-c"]
    if processes.run([*private, 'mount -t tmpfs none "$0"', top]).returncode:
        pytest.skip("a mount namespace cannot be made here")
    names = ("scie", "cel", "air")
    for file in [*(shared / f"networks/{name}.csv" for name in names), spread.edges, study.edges]:
        shutil.copy(file, top)

    (tmp_path / "program.py").write_text(PROGRAM)  # pyspark-client takes -c for its own doctests
    settings = [f"SPARK_REMOTE={gate.url}", f"HOME={tmp_path}", f"PYTHONPATH={processes.ROOT}"]
    client = ["env", "-i", "PATH=/nowhere", *settings, environments / "client/bin/python"]
    arguments = [top, json.dumps(spread.arguments(top)), json.dumps(study.options)]
    done = processes.run([*private, APART, top, *client, "program.py", *arguments], cwd=tmp_path)
    assert done.returncode == 0, done.stderr

    shells = json.loads(done.stdout.splitlines()[-1])
    assert shells == {name: [reference(shared, f"{name}.shells.csv")] * 2 for name in names}
    assert_as_recorded(spread, "spreading", top / "spread")
    for table in study.tables:
        assert_as_recorded(study, table, top / "study")
    assert not any((top / "scratch").iterdir())
