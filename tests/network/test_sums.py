import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import oracle
from wkshell_spark.network import sums
from wkshell_spark.network.building.sorting import by_key
from wkshell_spark.network.sums import exact_parts, segment_sums
from wkshell_spark.network.units import to_units

weights = st.floats(1e-200, 1e200) | st.sampled_from([0.1, 1.0, 2.0**53, 2.0**-53, 2.0**-106])


@given(st.lists(weights, min_size=1, max_size=40))
def test_sums_are_rounded_once(values):
    assert segment_sums(np.array([0, len(values)]), np.array(values))[0] == math.fsum(values)
    assert math.fsum(exact_parts(np.array(values))) == math.fsum(values)


def test_a_tiny_weight_breaks_a_tie_upward():
    assert segment_sums(np.array([0, 3]), np.array([2.0**53, 1.0, 2.0**-60]))[0] == 2.0**53 + 2


@pytest.mark.parametrize("rule", ["sum", "max", "min", "mean"])
@given(st.lists(st.tuples(st.integers(1, 4), weights), min_size=1), st.integers(1, 5))
def test_condensing_parts_first_changes_no_digit(rule, rows, parts):
    keys, values = map(np.array, zip(*rows, strict=True))
    code = getattr(sums, rule.upper())
    pieces = [
        sums.condense(*by_key(keys[i::parts].copy(), values[i::parts].copy()), code)
        for i in range(parts)
    ]
    keys, values, counts = map(np.concatenate, zip(*pieces, strict=True))
    order = np.argsort(keys)
    keys, values = keys[order], values[order]
    size = sums.merge(keys, values, counts[order], code)
    found = {(0, key): value for key, value in zip(keys[:size], values[:size], strict=True)}
    assert found == oracle.merged([(0, key, weight) for key, weight in rows], rule)


@given(st.lists(st.tuples(st.integers(0, 2**31 - 1), st.integers(0, 2**31 - 1)), min_size=1))
def test_the_radix_sort_is_a_stable_sort(arcs):
    keys = np.array([a << 32 | b for a, b in arcs * 2])
    assert (by_key(keys.copy(), np.arange(len(keys)))[1] == np.argsort(keys, kind="stable")).all()


def test_halves_round_up_and_no_link_weighs_less_than_a_unit():
    assert to_units(np.array([0.01, 0.14, 0.25, 2.05, 3.05]), 0.1).tolist() == [1, 1, 3, 21, 31]
