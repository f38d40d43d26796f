"""The other tests' serverless limits do refuse."""

import os
from contextlib import suppress

import pyarrow as pa
import pytest
from pyspark.errors import PySparkException

pytestmark = pytest.mark.slow


def test_forbidden_calls_and_large_messages_are_breaches(near, gate):
    frame, large = near.range(1), os.urandom(129 * 2**20)
    attempts = [
        frame.cache,
        frame.checkpoint,
        frame.localCheckpoint,
        lambda: near.sql("cache table t as select 1"),
        lambda: near.conf.get("spark.driver.memory", None),
        lambda: near.conf.set("spark.sql.execution.arrow.maxRecordsPerBatch", "1"),
        lambda: near.sql("select repeat('x', 129 * 1024 * 1024)").collect(),
    ]
    for number, attempt in enumerate(attempts):
        with suppress(PySparkException):
            attempt()
        assert gate.breaches, number
        gate.breaches.clear()
    with pytest.raises(Exception, match=r"serverless: |larger than max"):  # or by the client
        frame.mapInArrow(lambda batches: [large], "id long").collect()
    gate.breaches.clear()
    near.conf.set("spark.sql.shuffle.partitions", "3")


def test_a_large_worker_or_row_fails_its_task(near):
    def greedy(batches):
        len(b"x" * 2**30)
        yield from batches

    def wide(batches):
        yield pa.RecordBatch.from_pydict({"cell": [b"", bytes(129 * 2**20)]})

    with pytest.raises(Exception, match="serverless: a Python worker took"):
        near.range(0, 1, 1, 1).mapInArrow(greedy, "id long").count()
    with pytest.raises(Exception, match="serverless: a row"):
        near.range(0, 1, 1, 1).mapInArrow(wide, "cell binary").count()
