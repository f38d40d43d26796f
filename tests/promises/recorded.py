"""What release 0.1.0 answered, for any test to compare with.

`release-0.1.0.tar.xz` holds the inputs and a stored result of each case, as `record.py` made them.

    case = CASES["spread-integers"]
    found = wk.spread(wk.read_network(spark, case.edges), **case.options)
    assert_as_recorded(case, "spreading", found)
"""

import atexit
import math
import shutil
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

ARCHIVE = Path(__file__).with_name("release-0.1.0.tar.xz")

# Means and deviations over many nodes may be added up in another order. All else is exact.
_EXACT_TABLES = ("nodes", "spreading")


@dataclass(frozen=True)
class Case:
    name: str
    file: str | None
    options: dict  # as Python keywords

    @property
    def command(self):
        return self.name.split("-")[0]

    @property
    def edges(self):
        return str(unpacked() / self.file)

    @property
    def result(self):
        """The stored result. Copy it before changing it."""
        return unpacked() / self.name

    @property
    def tables(self):
        return sorted({part.parent.name for part in self.result.glob("*/*.parquet")})

    def arguments(self, folder):
        """The command line, less `--out`, for inputs in `folder`."""
        words = [self.command, *([str(Path(folder, self.file))] if self.file else [])]
        for name, value in self.options.items():
            text = ",".join(map(str, value)) if isinstance(value, list) else value
            words.append(f"--{name.replace('_', '-')}={text}")
        return words


# Both networks have several components, repeated and reversed rows, loops and zero weights. The
# integers' order is not that of their digits, and the texts' order in UTF-8 is not that in UTF-16.
TEXT, INTEGERS = "text.csv", "integers.parquet"
CASES = {
    case.name: case
    for case in (
        Case("decompose-labels", "labels.graphml", {}),
        Case("decompose-integers", INTEGERS, {"alpha": 2, "merge": "mean", "weight_unit": "mean"}),
        Case("spread-text", TEXT, {"m": [0, 0.5, 1, 2, 5], "runs": 150, "seed": 7}),
        Case("spread-integers", INTEGERS, {"m": [1, 2.5], "runs": 70, "seed": 2**62 + 1}),
        Case("spread-largest", INTEGERS, {"m": [2], "component": "largest", "merge": "max"}),
        Case("study-text", TEXT, {"m": [1, 2, 5], "runs": 40, "seed": 3, "shuffles": 2}),
        Case(
            "study-integers",
            INTEGERS,
            {"m": [1.5, 3], "runs": 30, "shuffles": 1, "component": "all", "cutoffs": [0.5, 2, 4]},
        ),
        Case("demo", None, {"m": [2], "runs": 20, "shuffles": 1}),
    )
}


@cache
def unpacked():
    folder = tempfile.mkdtemp(prefix="wkshell-recorded-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    shutil.unpack_archive(ARCHIVE, folder)
    return Path(folder)


def assert_as_recorded(case, table, found):
    """`found` is a DataFrame, an Arrow table or a result's folder. It may have more columns."""
    expected = pq.read_table(case.result / table)
    if isinstance(found, str | Path):
        found = pq.read_table(Path(found, table))
    if isinstance(found, pa.Table):
        kinds = dict(zip(found.schema.names, found.schema.types, strict=True))
        for column in expected.schema:
            assert kinds.get(column.name) == column.type, f"{case.name}: {table}.{column.name}"
        rows = found.to_pylist()
    else:
        rows = [row.asDict() for row in found.collect()]
    columns = expected.column_names
    ours, theirs = _in_order(rows, columns), _in_order(expected.to_pylist(), columns)
    assert len(ours) == len(theirs), f"{case.name}: {table} has {len(ours)} rows, not {len(theirs)}"
    tolerance = 0 if table in _EXACT_TABLES else 1e-9
    for now, then in zip(ours, theirs, strict=True):
        same = all(_same(a, b, tolerance) for a, b in zip(now, then, strict=True))
        assert same, f"{case.name}: {table} {columns} has {now}, not {then}"


def _in_order(rows, columns):
    """Every table's first columns are its key."""
    listed = [tuple(row[name] for name in columns) for row in rows]
    return sorted(listed, key=lambda row: [(value is None, value or 0) for value in row[:4]])


def _same(a, b, tolerance):
    if isinstance(a, float) and isinstance(b, float):
        return math.isclose(a, b, rel_tol=tolerance, abs_tol=tolerance / 1000)
    return a == b
