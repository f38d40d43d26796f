"""Networks for tests, as rows of (src, dst, weight) between nodes numbered from 0."""

import csv
import random

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from tests import oracle
from wkshell_spark.network.arrays import Links

SHAPES = {
    "star": nx.star_graph(12),
    "path": nx.path_graph(25),
    "grid": nx.grid_2d_graph(6, 7),
    "components": nx.disjoint_union_all(
        [nx.complete_graph(6), nx.cycle_graph(5), nx.path_graph(2)]
    ),
    "hub": nx.compose(nx.star_graph(50), nx.gnm_random_graph(30, 90, seed=1)),
    "uniform": nx.gnm_random_graph(50, 200, seed=2),
    "scale-free": nx.powerlaw_cluster_graph(70, 3, 0.5, seed=3),
}

# The paper's example: a leaf, B, tied to the 3-core by a link of weight 3.
STRONG_LEAF = [(a, b, 1.0) for a, b in ("AC", "AD", "AE", "CD", "CE", "DE", "CF")] + [
    ("A", "B", 3.0)
]

EXPONENTS = [(1, 1), (1, 0), (0, 1), (2, 1), (1, 3), (0.3, 0.9)]


def rows_of(graph, seed=None):
    """Heavy-tailed weights from a seed; without one every link weighs 1."""
    draws = random.Random(seed)
    edges = nx.convert_node_labels_to_integers(graph).edges
    return [(a, b, 1.0 if seed is None else round(draws.paretovariate(1.1), 2)) for a, b in edges]


def all_shapes(seed):
    """Every shape side by side, so that one Spark job tries them all."""
    return rows_of(nx.disjoint_union_all(SHAPES.values()), seed)


@st.composite
def random_rows(draw, most_nodes=40):
    nodes = draw(st.integers(2, most_nodes))
    seed = draw(st.integers(0, 10**6))
    scattered = nx.gnm_random_graph(nodes, draw(st.integers(1, 5 * nodes)), seed=seed)
    graph = draw(st.sampled_from([scattered, scattered, *SHAPES.values()]))
    return rows_of(graph, draw(st.sampled_from([seed, seed, None])))


@st.composite
def messy_rows(draw, most_nodes=40):
    """Also rows the other way round, repeats, loops and zeros; with ids of either kind."""
    rows, draws = draw(random_rows(most_nodes)), random.Random(draw(st.integers(0, 999)))
    rows = [(b, a, w) if draws.random() < 0.4 else (a, b, w) for a, b, w in rows]
    rows += [(b, a, w / 3) for a, b, w in rows if draws.random() < 0.6]
    rows += [*rows[::5], (0, 0, 2.0), (1, 777, 0.0)]
    draws.shuffle(rows)
    name = draw(
        st.sampled_from([int, lambda i: (i - 9) * 2**50, "{}é".format, "a common start {}".format])
    )
    return [(name(a), name(b), w) for a, b, w in rows]


def links_of(rows):
    pairs, weights = zip(*sorted(oracle.merged(rows).items()), strict=True)
    low, high = np.array(pairs, np.int32).T.copy()
    return Links(int(high.max()) + 1, low, high, np.array(weights))


def frame_of(spark, rows, id_type=None):
    id_type = id_type or ("string" if isinstance(rows[0][0], str) else "long")
    return spark.createDataFrame(rows, f"src {id_type}, dst {id_type}, weight double")


def column(frame, name):
    return {row["id"]: row[name] for row in frame.collect()}


def write_csv(path, rows):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("src", "dst", "weight"), *rows])
    return str(path)


def read_csv(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
