"""Seeded networks to measure on."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

DATA = Path(__file__).parent / "data"
_GRAPH500 = (0.57, 0.19, 0.19, 0.05)
_EDGE_FACTOR = 16
_ROWS_AT_A_TIME = 1 << 20


def rmat(scale: int) -> Iterator[pa.Table]:
    """R-MAT with Graph500's parameters and shuffled ids. Rows repeat, and some are loops."""
    random = np.random.default_rng(scale)
    ids, borders = random.permutation(1 << scale), np.cumsum(_GRAPH500, dtype=np.float32)
    rows = min(_ROWS_AT_A_TIME, _EDGE_FACTOR << scale)
    for _ in range((_EDGE_FACTOR << scale) // rows):
        src, dst = np.zeros(rows, np.int32), np.zeros(rows, np.int32)
        for _ in range(scale):
            draws = random.random(rows, np.float32)
            quadrant = sum((draws > border).view(np.int8) for border in borders[:3])
            src, dst = 2 * src + (quadrant >> 1), 2 * dst + (quadrant & 1)
        yield _weighted(ids[src], ids[dst], random)


def text(scale: int) -> Iterator[pa.Table]:
    """The same, with ids such as user-104729."""
    for rows in rmat(scale):
        ends = {
            end: pc.binary_join_element_wise("user", rows[end].cast(pa.string()), "-")
            for end in ("src", "dst")
        }
        yield pa.table({**ends, "weight": rows["weight"]})


def star(leaves: int) -> Iterator[pa.Table]:
    random = np.random.default_rng(leaves)
    yield _weighted(np.zeros(leaves, np.int64), np.arange(1, leaves + 1), random)


def citations(papers: int) -> Iterator[pa.Table]:
    """Each paper cites ten earlier ones: half of them recent, and half mostly old classics."""
    random = np.random.default_rng(papers)
    src = np.repeat(np.arange(1, papers), 10)
    draws = random.random(len(src))
    age = np.where(np.arange(len(src)) % 2, draws**2, 1 - draws / 10)
    yield _weighted(src, np.minimum(src * age, src - 1).astype(np.int64), random)


def uniform(scale: int) -> Iterator[pa.Table]:
    random = np.random.default_rng(scale)
    yield _weighted(*random.integers(1 << scale, size=(2, _EDGE_FACTOR << scale)), random)


def grid(side: int) -> Iterator[pa.Table]:
    ids = np.arange(side * side).reshape(side, side)
    src = np.concatenate([ids[:-1].ravel(), ids[:, :-1].ravel()])
    dst = np.concatenate([ids[1:].ravel(), ids[:, 1:].ravel()])
    yield _weighted(src, dst, np.random.default_rng(side))


def stored(name: str, suffix: str = "parquet") -> str:
    """The path of a network such as `rmat-16` or `grid-700`, generated on first use."""
    path = DATA / f"{name}.{suffix}"
    if not path.exists():
        kind, size = name.split("-")
        makers = {make.__name__: make for make in (rmat, text, star, citations, uniform, grid)}
        parts = makers[kind](int(size))
        DATA.mkdir(exist_ok=True)
        draft, first = path.with_suffix(".draft"), next(parts)
        writer = pyarrow.csv.CSVWriter if suffix == "csv" else pyarrow.parquet.ParquetWriter
        with writer(draft, first.schema) as file:
            for part in chain([first], parts):
                file.write_table(part, 1 << 18)
        draft.rename(path)
    return str(path)


def _weighted(src: np.ndarray, dst: np.ndarray, random: np.random.Generator) -> pa.Table:
    """Pareto weights from 1 up, with tail index 1.5 and two decimals."""
    return pa.table({"src": src, "dst": dst, "weight": (1 + random.pareto(1.5, len(src))).round(2)})
