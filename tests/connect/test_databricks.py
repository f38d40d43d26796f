"""The notebooks and the bundle's job, within the limits of serverless compute."""

import re
import sys
from importlib.metadata import version

import pytest

from tests import processes
from tests.connect.notebooks import NOTEBOOKS, run_notebook
from tests.networks import STRONG_LEAF, column, frame_of, write_csv
from tests.processes import ROOT
from tests.promises.recorded import CASES
from tests.results.test_load import FORMAT_1

pytestmark = pytest.mark.slow

# Databricks calls the entry point, and fails the task if that exits or stops the session.
WHEEL_TASK = """
from importlib.metadata import entry_points
from pyspark.sql import SparkSession
spark = SparkSession.builder.getOrCreate()
(entry,) = entry_points(group="console_scripts", name="{}")
entry.load()()
print("still running:", spark.range(1).count())
"""


@pytest.mark.parametrize("session", ["near", "spark"])
def test_the_notebooks_compute_from_a_table_and_answer_in_sql(request, tmp_path, session):
    spark = request.getfixturevalue(session)
    spark.sql("create schema notebooks")
    heavy_pair = frame_of(spark, [*STRONG_LEAF, ("B", "G", 90.0)])
    heavy_pair.toDF("source", "target", "weight").write.saveAsTable("notebooks.links")
    report, core, links, seeds = run_notebook(
        "compute.py",
        spark,
        edges="table:notebooks.links",
        scratch=tmp_path / "scratch",
        out=tmp_path / "now",
        schema="spark_catalog.notebooks",
        m="0,99",
        k=2,
        seeds_m=0,
    )
    assert [row[0] for row in core] == ["B", "G"] and "Figure 7." in report
    assert [row[:3] for row in links] == [("B", "G", 90)]
    # At m = 0 a set reaches only itself.
    assert [row[4] for row in seeds if row[0] == "greedy"] == pytest.approx([1 / 7, 2 / 7])
    assert [spark.table(f"notebooks.wk_{name}").count() for name in ("nodes", "links")] == [7, 9]

    _, core, links, seeds, best, movers, change, report = run_notebook(
        "explore.py", spark, result=tmp_path / "now", earlier=FORMAT_1, m=80, top=2
    )
    assert [row[0] for row in core] == ["B", "G"] and "Figure 7." in report
    assert links == [("B", "G", 90)] and [row[:2] for row in seeds] == [(0, 1), (0, 2)]
    assert best == [("A", 99, 1, 0), ("B", 99, 1, 0)]
    assert [(row[0], float(row[3])) for row in movers] == [("B", 0.8333), ("G", 0.8333)]
    entered, left = [(n, "entered") for n in "BG"], [(n, "left") for n in "ACDE"]
    assert [row[:2] for row in change] == entered + left


@pytest.mark.parametrize("case", ["decompose-labels", "spread-text"])
def test_the_notebook_skips_what_a_smaller_result_lacks(near, case):
    _, answer = run_notebook("explore.py", near, result=CASES[case].result)
    assert answer


def test_the_bundles_job_has_databricks_fields_and_its_tasks_run(near, gate, tmp_path):
    import yaml
    from databricks.bundles.jobs import Job

    bundle = yaml.safe_load((ROOT / "conf/databricks.yml").read_text())
    job = Job.from_dict(bundle["resources"]["jobs"]["wkshell"])  # which refuses unknown fields
    assert {task.environment_key for task in job.tasks} == {job.environments[0].environment_key}

    near.sql("create schema bundle")
    cycle_with_a_tail = [("A", "B", 1), ("B", "C", 1), ("C", "A", 1), ("C", "D", 1)]
    given = {
        "edges": write_csv(tmp_path / "arcs.csv", cycle_with_a_tail),
        "direction": "out",
        "m": "1",
        "k": "1",
        "out": str(tmp_path / "study"),
        "seeds_out": str(tmp_path / "seeds"),
        "schema": "bundle",
    }
    assert given.keys() == {parameter.name for parameter in job.parameters}
    *wheel_tasks, last = job.tasks
    for wheel in (task.python_wheel_task for task in wheel_tasks):
        assert version(wheel.package_name)
        words = [
            re.sub(r"{{job.parameters.(\w+)}}", lambda found: given[found[1]], word)
            for word in wheel.parameters
        ]
        command = [sys.executable, "-c", WHEEL_TASK.format(wheel.entry_point), *words]
        done = processes.run(command, env=processes.environment(SPARK_REMOTE=gate.url), cwd=ROOT)
        assert done.returncode == 0 and done.stdout.endswith("still running: 1\n"), done.stderr
    notebook = (ROOT / "conf" / last.notebook_task.notebook_path).resolve()
    run_notebook(notebook.relative_to(NOTEBOOKS), near, **given)

    assert column(near.table("bundle.wk_nodes"), "shell") == {"A": 1, "B": 1, "C": 1, "D": 0}
    assert near.table("bundle.wk_links").count() == 4
    assert near.table("bundle.wk_seeds").where("method = 'greedy'").first().infected_fraction == 1
