"""Direction, the core's links and seed sets, through the command line."""

import networkx as nx
import pytest

import wkshell_spark as wk
from tests.networks import STRONG_LEAF, write_csv
from tests.processes import stored


def test_a_directed_file_is_pointed_out_and_one_with_no_cycle_is_all_shell_0(wkshell, tmp_path):
    nx.write_graphml(
        nx.DiGraph([("a", "b"), ("b", "c"), ("a", "c")]), path := tmp_path / "g.graphml"
    )
    ignored = wkshell("decompose", path, "--out", tmp_path / "plain")
    assert ignored.stdout.count("directions were ignored") == 1
    assert set(stored(tmp_path / "plain", "nodes", "shell").values()) == {2}
    followed = wkshell("decompose", path, "--out", tmp_path / "in", "--direction", "in", "--verify")
    assert "no cycle" in followed.stdout and "ignored" not in followed.stdout
    assert stored(tmp_path / "in", "nodes", "degree") == {"a": 0, "b": 1, "c": 2}
    assert set(stored(tmp_path / "in", "nodes", "shell").values()) == {0}


@pytest.mark.parametrize("budget", [[], ["--local-links", 0]])
def test_kept_links_are_stored_with_their_shells(spark, wkshell, leaf_csv, tmp_path, budget):
    assert (
        wkshell("decompose", leaf_csv, "--out", tmp_path / "r", "--keep-links", *budget).returncode
        == 0
    )
    result = wk.load(spark, tmp_path / "r")
    assert result.links.columns == ["src", "dst", "weight", "shell", "core_distance"]
    outer = {"B": (2, 1), "F": (1, 2)}
    assert sorted(map(tuple, result.links.collect())) == sorted(
        (*row, *outer.get(row[1], (3, 0))) for row in STRONG_LEAF
    )
    assert result.manifest["form"] == "blocks"


def test_the_summary_names_the_seeds_and_what_each_adds(spark, wkshell, tmp_path):
    # At this m every arc opens, so a node infects its component.
    rows = [("a", "b", 9.0), ("b", "c", 9.0), ("x", "y", 1.0)]
    (given := tmp_path / "given.txt").write_text("y\nc\n")
    edges, out = write_csv(tmp_path / "e.csv", rows), tmp_path / "r"
    summary = wkshell("seeds", edges, "--out", out, "--k", 2, "--m", 5, "--given", given).stdout
    assert "2 nodes together reach 100.0%" in summary
    assert " 1. a (+60.0%)" in summary and " 2. x (+40.0%)" in summary
    assert "strength 60.0%, shell 60.0%, given 100.0%" in summary and "raise --runs" not in summary
    assert wk.load(spark, out).seeds.count() == 8
    assert "x" in wkshell("show", out).stdout


def test_the_summary_asks_for_more_runs_when_methods_are_close(wkshell, tmp_path):
    edges = write_csv(tmp_path / "e.csv", [(a, b, 1.0) for a, b in nx.cycle_graph(40).edges])
    done = wkshell("seeds", edges, "--out", tmp_path / "r", "--k", 1, "--runs", 30)
    assert "30 runs cannot tell greedy from strength or shell: raise --runs." in done.stdout
