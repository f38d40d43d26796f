import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import oracle
from tests.in_process import ids_of, network_of
from tests.networks import STRONG_LEAF, all_shapes, messy_rows, rows_of
from wkshell_spark.network.measures import weight_unit
from wkshell_spark.shells import verify


def check(rows, claimed, blend=0.5, blocks=3, direction="ignore"):
    network = network_of(rows, blocks, direction=direction)
    shells = network.by_range(np.array([claimed[name] for name in ids_of(network)], float))
    verify.verify(network, shells, weight_unit(network, "min"), blend)


def test_right_shells_pass_and_those_of_other_exponents_fail():
    rows = [*all_shapes(seed=1), (999, 999, 1.0)]
    check(rows, oracle.shells(rows, 1, 3), blend=0.75)
    with pytest.raises(verify.WrongShells):
        check(rows, oracle.shells(rows, 1, 3), blend=0.8)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"B": 3}, "too high, such as 'B' in shell 3"),
        # Each of these has all the support that it claims.
        ({"B": 1}, "too low, such as 'B' in shell 1"),
        (dict.fromkeys("ACDE", 2), "too low, such as 'A' in shell 2"),
    ],
)
def test_wrong_shells_are_named(wrong, message):
    with pytest.raises(verify.WrongShells, match=message):
        check(STRONG_LEAF, oracle.shells(STRONG_LEAF) | wrong)


@given(messy_rows(), st.integers(1, 9), st.booleans(), st.sampled_from([4, 40, 10**6]), st.data())
def test_only_the_true_shells_pass(rows, blocks, directed, most_arcs, data):
    shells = oracle.shells(rows, directed=directed)
    level = data.draw(st.sampled_from(sorted(shells.values())))
    change = data.draw(st.sampled_from([1, -1] if level else [1]))
    options = {"blocks": blocks, "direction": "out" if directed else "ignore"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(verify, "MOST_ARCS_IN_A_TASK", most_arcs)
        check(rows, shells, **options)
        with pytest.raises(verify.WrongShells):
            check(rows, {v: s + change * (s == level) for v, s in shells.items()}, **options)


def test_a_shell_too_large_for_a_task_is_thinned_in_rounds(monkeypatch):
    monkeypatch.setattr(verify, "MOST_ARCS_IN_A_TASK", 8)
    check(rows_of(nx.path_graph(16)), dict.fromkeys(range(16), 1))
    with pytest.raises(verify.WrongShells, match="too low"):
        check(rows_of(nx.lollipop_graph(3, 9)), dict.fromkeys(range(12), 1))


def test_later_rounds_read_only_the_arcs_inside_shells(monkeypatch):
    read, visit = [], verify.visit

    def counting(network, *more):
        read.append(network.arcs)
        return visit(network, *more)

    monkeypatch.setattr(verify, "visit", counting)
    monkeypatch.setattr(verify, "MOST_ARCS_IN_A_TASK", 8)
    # A path of 10 nodes hangs from a clique of 5: 20 links, 9 of them inside the path.
    check(rows_of(nx.lollipop_graph(5, 10)), {v: 4 if v < 5 else 1 for v in range(15)})
    assert read[:4] == [40, 38, 16, 14]
