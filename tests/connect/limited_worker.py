"""Spark's own Python daemon, whose workers fail past the sizes that serverless compute allows."""

import re
from pathlib import Path

import pyarrow as pa

MOST_WORKER_BYTES = 2**30
MOST_ROW_BYTES = 128 * 2**20


def write_batch(writer, batch, *rest, real=pa.RecordBatchStreamWriter.write_batch):
    peak = 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])
    if peak > MOST_WORKER_BYTES:
        raise MemoryError(f"serverless: a Python worker took {peak >> 20} MB")
    if _has_large_row(batch):
        raise MemoryError("serverless: a row is over 128 MB")
    return real(writer, batch, *rest)


def _has_large_row(batch):
    if batch.nbytes <= MOST_ROW_BYTES:
        return False
    half = batch.num_rows // 2
    return not half or _has_large_row(batch[:half]) or _has_large_row(batch[half:])


if __name__ == "__main__":
    from pyspark import daemon

    pa.RecordBatchStreamWriter.write_batch = write_batch
    daemon.manager()
