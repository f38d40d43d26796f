"""The definitions in plain Python, as obvious as can be. Nothing here is the product's."""

import itertools
import math
from collections import defaultdict

import networkx as nx


def merged(rows, rule="sum", directed=False):
    """{(a, b): weight} from rows of (src, dst, weight)."""
    listed = defaultdict(list)
    for a, b, weight in rows:
        if a != b and weight > 0:
            listed[(a, b) if directed else tuple(sorted((a, b)))].append(weight)
    rules = {
        "sum": math.fsum,
        "max": max,
        "min": min,
        "mean": lambda weights: math.fsum(weights) / len(weights),
        "count": len,
    }
    return {pair: rules[rule](weights) for pair, weights in listed.items()}


def arcs(rows, rule="sum", directed=False):
    """As `merged`, with an undirected link both ways."""
    links = merged(rows, rule, directed)
    return links if directed else links | {(b, a): weight for (a, b), weight in links.items()}


def weighted_degree(k, s, alpha, beta):
    return math.floor((k**alpha * s**beta) ** (1 / (alpha + beta)) + 0.5) if k else 0


def shells(rows, alpha=1, beta=1, unit=None, rule="sum", directed=False):
    """Each node's greatest t whose t-core holds it."""
    links = arcs(rows, rule, directed)
    unit = unit or min(links.values())
    units = {node: {} for row in rows for node in row[:2]}
    for (a, b), weight in links.items():
        units[a][b] = max(1, math.floor(weight / unit + 0.5 + 1e-9))

    def degree(node, core):
        inside = [weight for other, weight in units[node].items() if other in core]
        return weighted_degree(len(inside), sum(inside), alpha, beta)

    shell, core = {}, set(units)
    while core:
        level = min(degree(node, core) for node in core)
        shell |= dict.fromkeys(core, level)
        while weak := {node for node in core if degree(node, core) <= level}:
            core -= weak
    return shell


def outbreak_moments(rows, m, directed=False):
    """{node: (mean, variance)} of the infected fraction, over every way that the arcs can fall."""
    links = arcs(rows, directed=directed)
    strength = {node: 0.0 for row in rows for node in row[:2]}
    for (_, j), weight in links.items():
        strength[j] += weight
    chance = {(i, j): min(1, m * weight / strength[j]) for (i, j), weight in links.items()}
    first, second = defaultdict(float), defaultdict(float)
    for outcome in itertools.product((False, True), repeat=len(chance)):
        odds = math.prod(
            p if won else 1 - p for p, won in zip(chance.values(), outcome, strict=True)
        )
        opened = list(itertools.compress(chance, outcome))
        for start in strength:
            reached = {start}
            while more := {j for i, j in opened if i in reached} - reached:
                reached |= more
            first[start] += odds * len(reached) / len(strength)
            second[start] += odds * (len(reached) / len(strength)) ** 2
    return {node: (first[node], second[node] - first[node] ** 2) for node in strength}


def opened(rows, m, seed, run, directed=False):
    """The graph of one run: SplitMix64 of the seed, the run and the arc's place among all arcs."""
    step, mask = 0x9E3779B97F4A7C15, 2**64 - 1

    def mix(bits):
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            bits = ((bits & mask) ^ (bits & mask) >> shift) * factor & mask
        return bits

    links, arriving = arcs(rows, directed=directed), defaultdict(list)
    for (_, j), weight in links.items():
        arriving[j].append(weight)
    key, graph = mix(mix(seed + step) + run * step), nx.DiGraph()
    graph.add_nodes_from(node for row in rows for node in row[:2])
    for place, (i, j) in enumerate(
        sorted(links, key=lambda arc: [str(end).encode() for end in arc])
    ):
        share = links[i, j] / math.fsum(arriving[j])
        if (mix(key + place * step) >> 11) / 2**53 < m * share:
            graph.add_edge(i, j)
    return graph


def infected(graph, seeds):
    return set(seeds).union(*(nx.descendants(graph, seed) for seed in seeds))
