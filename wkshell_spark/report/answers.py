"""What users ask of a result first: who is in the core, and who spreads furthest."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wkshell_spark.report.rows import (
    MATCHING_ROWS,
    Rows,
    first_rows,
    flat,
    number,
    pieces,
    regrouped,
    text_ids,
    values,
    whole,
    with_columns,
)

INNERMOST = [("core_distance", "ascending"), ("weighted_degree", "descending"), ("id", "ascending")]
FURTHEST = [("infected_fraction", "descending"), ("id", "ascending")]
SEED_METHODS = {
    "greedy": "Chosen together (greedy)",
    "strength": "Highest strength",
    "shell": "Highest shell",
    "given": "Your own set",
}

Row = dict[str, Any]


@dataclass(frozen=True)
class Members:
    """A set of nodes, and the rows of its first ones."""

    size: int
    rows: list[Row]


def telling_m(spreading: Rows) -> float:
    """The m at which spreading deviates most, as a share of its mean; the least on a tie."""
    sums: dict[float, np.ndarray] = {}
    origins: dict[float, float] = {}  # measuring from one of the values keeps equal ones at 0
    for part in filter(len, pieces(spreading.select(["m", "infected_fraction"]))):
        groups = pc.dictionary_encode(flat(part["m"]))
        all_m, group = groups.dictionary.to_pylist(), values(groups.indices, np.int32)
        fractions = values(flat(part["infected_fraction"]), np.float64)
        samples = np.empty(len(all_m))
        samples[group] = fractions
        shifts = np.array([origins.setdefault(*pair) for pair in zip(all_m, samples, strict=True)])
        offsets = fractions - shifts[group]
        moments = np.array([np.bincount(group, w) for w in (None, offsets, offsets**2)])
        for m, moment in zip(all_m, moments.T, strict=True):
            sums[m] = sums.get(m, 0) + moment
    variances = {
        m: max(0, squares / n - (total / n) ** 2) / (origins[m] + total / n) ** 2
        for m, (n, total, squares) in sums.items()
    }
    greatest = max(variances.values())
    return min(m for m, variance in variances.items() if math.isclose(variance, greatest))


class Answers:
    """Each answer takes a pass or two over the tables, and holds only the rows that it returns."""

    def __init__(self, tables: Mapping[str, Rows], m: float | None = None) -> None:
        self.tables, self._m = tables, m

    @cached_property
    def m(self) -> float:
        return telling_m(self.tables["spreading"]) if self._m is None else self._m

    def nodes(self, within: int | None = None) -> Iterator[pa.Table]:
        for part in pieces(self.tables["nodes"]):
            if within is not None:
                part = part.filter(pc.less_equal(part["core_distance"], number(within)))
            yield text_ids(part)

    def reach(self) -> Iterator[pa.Table]:
        """Each start node's spreading at `m`."""
        spreading = self.tables["spreading"].select(["id", "m", "infected_fraction", "std_error"])
        for part in pieces(spreading):
            at_m = part.filter(pc.equal(part["m"], number(self.m)))
            yield text_ids(at_m.select(["id", "infected_fraction", "std_error"]))

    def shells(self) -> int:
        parts = filter(len, pieces(self.tables["nodes"].select(["core_distance"])))
        return 1 + max((pc.max(part["core_distance"]).as_py() for part in parts), default=-1)

    def core(self, most: int) -> Members:
        rows, size = first_rows(self.nodes(within=0), INNERMOST, most)
        return Members(size, rows.to_pylist())

    def only_in(self, core: str, other: str, most: int) -> Members:
        """Those at distance 0 in the column `core`, but not in the column `other`."""
        zero = number(0)
        chosen = (
            part.filter(pc.and_(pc.equal(part[core], zero), pc.greater(part[other], zero)))
            for part in self.nodes()
        )
        rows, size = first_rows(chosen, INNERMOST[1:], most)
        return Members(size, rows.to_pylist())

    def spreaders(self, most: int) -> Members:
        """At a high m many nodes infect alike. The innermost of them then come first."""
        rows, size = first_rows(self.reach(), FURTHEST, most)
        if "nodes" in self.tables and size:
            last = rows["infected_fraction"][-1]
            rivals = (
                p.filter(pc.greater_equal(p["infected_fraction"], last)) for p in self.reach()
            )
            known = (with_columns(p, self.nodes()) for p in regrouped(rivals, MATCHING_ROWS))
            rows, _ = first_rows(known, [FURTHEST[0], *INNERMOST], most)
        return Members(size, rows.to_pylist())

    def ahead_and_level(self, fraction: float) -> tuple[int, int]:
        """How many nodes infect more than that, and how many just as much."""
        ahead = level = 0
        for part in self.reach():
            fractions = values(flat(part["infected_fraction"]), np.float64)
            ahead += int((fractions > fraction).sum())
            level += int((fractions == fraction).sum())
        return ahead, level

    def tie(self, spreaders: Members) -> str:
        """A warning, if first place is shared."""
        first = [row["infected_fraction"] for row in spreaders.rows[:2]]
        if not first or first[0] != first[-1]:
            return ""
        level = self.ahead_and_level(first[0])[1]
        order = ", the innermost first" if "nodes" in self.tables else ""
        return f"{level:,} nodes tie for first place at this m{order}." if level > 1 else ""

    def leading(self, most: int, spreaders: Members | None, within: int | None) -> Members:
        """Up to `most` nodes: the best spreaders, up to half of them, and then the innermost."""
        if "nodes" not in self.tables:
            return spreaders or Members(0, [])
        rows, size = first_rows(self.nodes(within), INNERMOST, most)
        if spreaders is None:
            return Members(size, rows.to_pylist())
        best = spreaders.rows[: most // 2]
        chosen = {r["id"]: r for r in best if within is None or r["core_distance"] <= within}
        for row in with_columns(rows, self.reach()).to_pylist():
            if len(chosen) < most:
                chosen.setdefault(row["id"], row)
        return Members(size, sorted(chosen.values(), key=_inward))

    def seed_sets(self) -> dict[float, dict[str, list[Row]]]:
        """The members in order, by m and then by method."""
        order = [("m", "ascending"), ("rank", "ascending")]
        sets: dict[float, dict[str, list[Row]]] = {}
        for row in text_ids(whole(self.tables["seeds"])).sort_by(order).to_pylist():
            methods = sets.setdefault(row["m"], {method: [] for method in SEED_METHODS})
            methods.setdefault(row["method"], []).append(row)
        return {m: {k: rows for k, rows in methods.items() if rows} for m, methods in sets.items()}


def _inward(row: Row) -> tuple[int, int, str]:
    return row["core_distance"], -row["weighted_degree"], row["id"]
