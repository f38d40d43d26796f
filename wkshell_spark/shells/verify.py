"""A distributed proof that claimed shells are right. It shares no arithmetic with the solver.

Support: each node reaches its shell on its arcs to nodes of that shell or higher. Then the nodes
from any level up form a set within that level's core, so no shell is too high.

Maximality: each shell, keeping its arcs to higher shells, peels away entirely when one level more
is asked of it. If any shell were too low, the lowest-claimed members of the true core would
survive this. So no shell is too low, at any level. Shells are checked independently of each other.

A node that has peeled away is marked by taking a half from its claim: it then counts for the
shells below its own, as before, and no longer for its own.
"""

from __future__ import annotations

from collections import Counter
from functools import partial
from typing import Any

import numpy as np

from wkshell_spark.errors import printable
from wkshell_spark.network.model import Network, Ranges
from wkshell_spark.network.names import names_of
from wkshell_spark.network.visits import Visit, visit
from wkshell_spark.runtime.compiled import Array, compiled
from wkshell_spark.runtime.exchange import Outbox, Parcels

# A shell with more inner arcs than this is thinned in rounds before one task takes it.
MOST_ARCS_IN_A_TASK = 8_000_000
# Two implementations of pow may differ in the last bits; so near a half, either answer passes.
_POW_DOUBT = 1e-14
_SHOWN = 3

Examples = list[tuple[int, int]]  # (node, shell)


class WrongShells(RuntimeError):
    """The shells failed the independent check."""


def verify(network: Network, shells: Parcels, unit: float, blend: float) -> None:
    """Raise WrongShells unless `shells`, by range, are the decomposition."""
    transport, claims = network.transport, shells
    while True:
        counted = visit(network, claims, partial(_send_support, network.ranges, unit))
        thin = partial(_thin, network.ranges, blend)
        thinned = transport.each(thin, claims, counted.take("support"))
        counted.take("support").release()
        unsupported, staying, leaving = zip(*thinned.replies, strict=True)
        if claims is shells:
            _require_none(unsupported, network, "too high")
        else:
            claims.release()
        claims = thinned.take("claims")
        if not any(leaving):
            _require_none(staying, network, "too low")
        inner: Counter[float] = sum(counted.replies, Counter())
        if not any(staying) or max(inner.values(), default=0) <= MOST_ARCS_IN_A_TASK:
            break
    if any(staying):
        dealt = visit(network, claims, partial(_send_shells, _firsts_of_groups(inner), unit))
        survivors = transport.each(partial(_survivors, blend), dealt.take("shells")).replies
        dealt.take("shells").release()
        _require_none(survivors, network, "too low")
    claims.release()


def _require_none(found: Any, network: Network, fault: str) -> None:
    if examples := sorted(example for some in found for example in some)[:_SHOWN]:
        names = names_of(network, np.array([node for node, _ in examples]))["id"].to_pylist()
        shown = ", ".join(
            f"'{printable(name)}' in shell {shell}"
            for name, (_, shell) in zip(names, examples, strict=True)
        )
        raise WrongShells(f"The check failed: some shells are {fault}, such as {shown}.")


def _firsts_of_groups(inner: Counter[float]) -> Array:
    """Runs of shells with about as many inner arcs as a task takes."""
    shells = sorted(inner)
    group = np.cumsum([inner[shell] for shell in shells]) // MOST_ARCS_IN_A_TASK
    return np.array(shells, float)[np.diff(group, prepend=0) > 0]


def _upward(seen: Visit, unit: float) -> tuple[Array, ...]:
    """The block's claims; its nodes' (links, units) on arcs that count; and the inner arcs."""
    arcs, claims = seen.block.arcs, seen.values[seen.own]
    support, is_inner = _support(arcs.offsets, seen.places, arcs.weights, claims, seen.values, unit)
    return claims, support, np.flatnonzero(is_inner)


def _send_support(ranges: Ranges, unit: float, out: Outbox, seen: Visit) -> Counter[float]:
    claims, support, inner = _upward(seen, unit)
    ranges.send(out, "support", np.arange(len(claims)) + seen.block.first, support)
    shells, counts = np.unique(seen.values[seen.places[inner]], return_counts=True)
    return Counter(dict(zip(shells.tolist(), counts.tolist(), strict=True)))


def _thin(
    ranges: Ranges, blend: float, out: Outbox, key: int, found: list[Array], parts: list[Any]
) -> tuple[Examples, Examples, int]:
    (claims,), support = found, np.zeros((ranges.size(key), 2))
    for places, counted in parts:
        support[places] += counted
    present = claims == np.floor(claims)
    leaves = present & (_degrees(support, blend, 1 - _POW_DOUBT) <= claims)
    out.put("claims", key, claims - leaves / 2)

    def examples(chosen: Array) -> Examples:
        places = np.flatnonzero(chosen)[:_SHOWN]
        return [(int(ranges.starts[key] + place), int(claims[place])) for place in places]

    unsupported = _degrees(support, blend, 1 + _POW_DOUBT) < claims
    return examples(unsupported), examples(present & ~leaves), int(leaves.sum())


def _send_shells(firsts: Array, unit: float, out: Outbox, seen: Visit) -> None:
    claims, support, inner = _upward(seen, unit)
    arcs, present = seen.block.arcs, np.flatnonzero(claims == np.floor(claims))
    sources, groups = arcs.sources()[inner], np.searchsorted(firsts, claims, "right")
    for group in np.unique(groups[present]):
        nodes, its = present[groups[present] == group], groups[sources] == group
        ends = sources[its] + seen.block.first, arcs.neighbours[inner[its]]
        of_nodes = nodes + seen.block.first, claims[nodes], support[nodes]
        out.put("shells", group, (*of_nodes, *ends, _units(arcs.weights[inner[its]], unit)))


def _survivors(blend: float, out: Outbox, key: int, parts: list[tuple[Array, ...]]) -> Examples:
    mentions, claims, counted, src, dst, units = map(np.concatenate, zip(*parts, strict=True))
    nodes, first, place = np.unique(mentions, return_index=True, return_inverse=True)
    support = np.zeros((len(nodes), 2))
    np.add.at(support, place, counted)
    order = np.argsort(dst)
    starts = np.r_[np.searchsorted(dst[order], nodes), len(dst)]
    sources = np.searchsorted(nodes, src)[order]
    stays = np.flatnonzero(_cascade(starts, sources, units[order], support, claims[first], blend))
    return [(int(nodes[i]), int(claims[first[i]])) for i in stays[:_SHOWN]]


@compiled
def _units(weights: Any, unit: float) -> Any:
    return np.maximum(1.0, np.floor(weights / unit + 0.5 + 1e-9))


@compiled
def _degree(k: float, s: float, blend: float, doubt: float) -> float:
    if blend == 0.0 or blend == 1.0:
        return s if blend else k
    if blend == 0.5:
        return np.floor(np.sqrt(k * s) + 0.5)
    return np.floor(k ** (1 - blend) * s**blend * doubt + 0.5)


@compiled
def _degrees(support: Array, blend: float, doubt: float) -> Array:
    degrees = np.empty(len(support))
    for node in range(len(support)):
        degrees[node] = _degree(support[node, 0], support[node, 1], blend, doubt)
    return degrees


@compiled
def _support(
    offsets: Array, places: Array, weights: Array, own: Array, claims: Array, unit: float
) -> tuple[Array, Array]:
    support, is_inner = np.zeros((len(own), 2)), np.zeros(len(places), np.bool_)
    for node in range(len(own)):
        if own[node] == np.floor(own[node]):
            for arc in range(offsets[node], offsets[node + 1]):
                if claims[places[arc]] >= own[node]:
                    support[node, 0] += 1
                    support[node, 1] += _units(weights[arc], unit)
                    is_inner[arc] = claims[places[arc]] == own[node]
    return support, is_inner


@compiled
def _cascade(
    starts: Array, sources: Array, units: Array, support: Array, shells: Array, blend: float
) -> Array:
    """`sources` has, for each node, those of its shell with an arc to it."""
    stays = np.ones(len(shells), np.bool_)
    to_check = list(range(len(shells)))
    while to_check:
        node = to_check.pop()
        degree = _degree(support[node, 0], support[node, 1], blend, 1 - _POW_DOUBT)
        if stays[node] and degree <= shells[node]:
            stays[node] = False
            for arc in range(starts[node], starts[node + 1]):
                if stays[sources[arc]]:
                    support[sources[arc], 0] -= 1
                    support[sources[arc], 1] -= units[arc]
                    to_check.append(sources[arc])
    return stays
