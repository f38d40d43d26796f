"""A result is written and read whole, with the same types, whatever the session's settings."""

import datetime
import decimal
import os
import shutil

import duckdb
import pandas
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import wkshell_spark as wk
from tests import processes
from tests.networks import STRONG_LEAF, write_csv
from tests.results.test_load import FORMAT_1
from tests.results.test_output import FACTS
from wkshell_spark.results import parquet
from wkshell_spark.results.output import Output

HOSTILE = {
    "spark.sql.files.ignoreCorruptFiles": "true",
    "spark.sql.files.ignoreMissingFiles": "true",
    "spark.sql.files.maxRecordsPerFile": "1",
    "spark.sql.caseSensitive": "true",
    "spark.sql.session.timeZone": "Asia/Kathmandu",
    "spark.sql.sources.default": "orc",
    "spark.sql.parquet.compression.codec": "lzo",
    "spark.sql.parquet.mergeSchema": "true",
    "spark.sql.parquet.respectSummaryFiles": "true",
    "spark.sql.parquet.binaryAsString": "true",
    "spark.sql.parquet.inferTimestampNTZ.enabled": "false",
}


@pytest.fixture
def hostile(spark):
    session = spark.newSession()
    for key, value in HOSTILE.items():
        session.conf.set(key, value)
    return session


DAMAGE = {
    "removed": lambda part: part.unlink(),
    "emptied": lambda part: part.write_bytes(b""),
    "cut short": lambda part: os.truncate(part, 300),
    "zeroed": lambda part: part.write_bytes(bytes(part.stat().st_size)),
}


@pytest.mark.every_spark
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_part_is_an_error_on_loading_and_later(hostile, tmp_path, damage):
    copy = shutil.copytree(FORMAT_1, tmp_path / "day=1")
    earlier = wk.load(hostile, copy).spreading
    DAMAGE[damage](max((copy / "spreading").iterdir()))
    for rows in (earlier.collect, lambda: wk.load(hostile, copy).spreading.collect()):
        with pytest.raises(Exception, match=r"is damaged.*'spreading'|spreading/part-00001"):
            rows()


def test_a_new_result_knows_its_sizes_and_notices_a_flipped_bit(hostile, tmp_path):
    with Output(hostile, tmp_path, False) as output:
        output.write({"nodes": pa.table({"id": [os.urandom(400)]})}, {})
        output.commit(FACTS)
    (part,) = (tmp_path / "nodes").iterdir()
    content = bytearray(part.read_bytes())
    content[200] ^= 1
    part.write_bytes(content)
    with pytest.raises(Exception, match="checksum"):
        wk.load(hostile, tmp_path).nodes.collect()
    part.write_bytes(content[:-1])
    with pytest.raises(wk.InputError, match=r"damaged.*'nodes'"):
        wk.load(hostile, tmp_path)


@pytest.mark.every_spark
def test_arrow_tables_are_stored_as_spark_stores_them(hostile, tmp_path, monkeypatch):
    columns = {
        "string": (pa.large_string(), "é"),
        "bigint": (pa.int64(), 2**62 + 1),
        "int": (pa.int32(), 7),
        "double": (pa.float64(), 0.1),
        "boolean": (pa.bool_(), True),
        "binary": (pa.binary(), b"\xff"),
        "date": (pa.date32(), datetime.date(2020, 2, 29)),
        "timestamp_ntz": (pa.timestamp("us"), datetime.datetime(2020, 2, 29, 12)),
        "decimal(20,2)": (pa.decimal128(20, 2), decimal.Decimal("1.25")),
    }
    table = pa.table({f"c{i}": pa.array([v, None], t) for i, (t, v) in enumerate(columns.values())})
    schema = ", ".join(f"c{i} {kind}" for i, kind in enumerate(columns))
    frame = hostile.createDataFrame([tuple(r.values()) for r in table.to_pylist()], schema)
    monkeypatch.setattr(parquet, "_BYTES_A_PART", 1)
    out = tmp_path / "c0=x" / "day=1"
    with Output(hostile, out, False) as output:
        output.write({"nodes": table, "links": frame.coalesce(1), "seeds": table.slice(0, 0)}, {})
        output.commit(FACTS)

    assert [len(list((out / name).iterdir())) for name in ("nodes", "links", "seeds")] == [2, 1, 1]
    result = wk.load(hostile, out)
    assert result.nodes.schema == result.links.schema == result.seeds.schema == frame.schema
    assert sorted(result.nodes.collect(), key=str) == sorted(frame.collect(), key=str)
    assert pq.read_table(out / "nodes").equals(pq.read_table(out / "links"))
    pandas.testing.assert_frame_equal(*(pandas.read_parquet(out / t) for t in ("nodes", "links")))
    ours, sparks = (duckdb.read_parquet(f"{out}/{t}/*.parquet") for t in ("nodes", "links"))
    assert ours.types == sparks.types and ours.fetchall() == sparks.fetchall()


def test_a_command_past_the_budget_writes_to_a_folder_that_looks_like_a_pattern(wkshell, tmp_path):
    edges = write_csv(tmp_path / "edges.csv", [*STRONG_LEAF, ("X", "Y", 1.0)])
    out = tmp_path / "run [1] {a,b} *?"
    done = wkshell("decompose", edges, "--out", out, "--component", "largest", "--local-links", 0)
    assert done.returncode == 0, done.stderr
    shells = processes.stored(out, "nodes", "shell")
    assert shells == {"F": 1, "B": 2, "A": 3, "C": 3, "D": 3, "E": 3}
