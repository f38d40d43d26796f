"""Losing one of several hosts in the middle of a run costs time, and changes no answer."""

import signal
import time

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests import oracle, processes
from tests.deployment import hosts
from tests.networks import rows_of
from tests.promises.recorded import CASES, assert_as_recorded

pytestmark = pytest.mark.slow

ROWS = rows_of(nx.powerlaw_cluster_graph(300, 4, 0.3, seed=1), seed=1)
TRANSPORT = "spark.wkshell.transport"
JOBS = {}  # of an undisturbed run of each kind


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    if reason := hosts.why_not():
        pytest.skip(f"network namespaces cannot be made here: {reason}")
    with hosts.Cluster(tmp_path_factory.mktemp("hosts")) as started:
        started.start()
        yield started


@pytest.fixture
def edges(tmp_path):
    columns = dict(zip(("src", "dst", "weight"), zip(*ROWS, strict=True), strict=True))
    pq.write_table(pa.table(columns), tmp_path / "edges.parquet")
    return tmp_path / "edges.parquet"


def rows_despite(loss, cluster, scratch, *call, **options):
    """Run a call, and halfway through its jobs lose a worker that holds one of its tasks."""
    victim = cluster.fill()
    if (kind := str([call[0], call[2]])) not in JOBS:
        cluster.submit(*call, checkpoint_dir=scratch, **options)
        assert "rows" in cluster.answer(), cluster.answer()["error"][:4000]
        JOBS[kind] = cluster.status()["jobs"]
    cluster.submit(*call, checkpoint_dir=scratch, **options)

    def amid(condition):
        status = cluster.status()
        assert "answer" not in status, f"the run ended before the loss: {str(status)[:2000]}"
        return condition(status)

    processes.wait_until(
        lambda: amid(lambda s: s["jobs"] >= JOBS[kind] / 2), "the middle of the run"
    )
    # A frozen host ends no task, so the one that it has or next gets is still there when it goes.
    victim.signal(signal.SIGSTOP)
    time.sleep(0.3)
    processes.wait_until(lambda: amid(lambda s: s["tasks"][victim.address]), "a task on it")
    if loss == "killed":
        victim.signal(signal.SIGKILL)
    else:  # it lives on, and can still write to the shared folder
        victim.unplug()
        victim.signal(signal.SIGCONT)
    answer = cluster.answer()
    cluster.retire(victim)
    processes.wait_until(lambda: victim.address in cluster.hosts_that_lost_a_task(), "a loss", 20)
    assert "rows" in answer, answer["error"][:4000]
    assert not any(scratch.iterdir())
    return answer["rows"]


def test_a_folder_that_each_host_has_for_itself_is_refused(cluster, edges):
    cluster.fill()
    cluster.submit("decompose", edges, {}, local_links=0, checkpoint_dir=cluster.folder / "local")
    assert cluster.answer()["error"].startswith("InputError: The executors do not see")


@pytest.mark.parametrize("transport", ["folder", "spark"])
@pytest.mark.parametrize("loss", ["killed", "cut off"])
def test_the_shells_are_the_oracles(cluster, edges, tmp_path, loss, transport):
    call = ("decompose", edges, {TRANSPORT: transport})
    rows = rows_despite(loss, cluster, tmp_path / "scratch", *call, local_links=300)
    assert {row["id"]: row["shell"] for row in rows} == oracle.shells(ROWS)


def test_spreading_past_the_broadcast_keeps_its_digits(cluster, tmp_path):
    case = CASES["spread-integers"]
    call = ("spread", case.edges, {"spark.wkshell.broadcastLinks": "100"})
    scratch = tmp_path / "scratch"
    rows = rows_despite("killed", cluster, scratch, *call, **case.options)
    schema = pq.read_table(case.result / "spreading").schema
    assert_as_recorded(case, "spreading", pa.Table.from_pylist(rows, schema))
