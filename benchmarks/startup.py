"""Whole commands on a small file, each from a cold process, beside the least that Spark can do."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import pyarrow.parquet as pq

from benchmarks.measure import Timing, in_turns, report, require
from benchmarks.networks import stored

AIR_VARIABLE = "WKSHELL_AIR"
BARE = """
import sys
from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()
spark.read.csv(sys.argv[1], header=True).write.mode("overwrite").parquet(sys.argv[2])
"""
_SETTLING_SECONDS = 2  # a JVM outlives its Python by a moment, and would slow the next trial


def cold(*words: str | Path, status: int = 0, **variables: str) -> Timing:
    """Timed from outside alone: watching memory would take a share of the cores."""
    time.sleep(_SETTLING_SECONDS)
    environment = {**os.environ, "SPARK_LOCAL_IP": "127.0.0.1", **variables}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    started = time.perf_counter()
    done = subprocess.run([sys.executable, *words], env=environment, capture_output=True, text=True)
    seconds = time.perf_counter() - started
    if done.returncode != status:
        raise SystemExit(done.stderr)
    return Timing(seconds, 0, 0, 0, done.stdout)


def small_file() -> None:
    # The airport network is not ours to ship. Without it, a generated one of its size stands in.
    air = os.environ.get(AIR_VARIABLE)
    label, edges = ("the 500 US airports", air) if air else ("R-MAT 9", stored("rmat-9", "csv"))
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        wkshell = partial(cold, "-m", "wkshell_spark", XDG_CACHE_HOME=str(folder / "cache"))
        commands = ("decompose", "study")
        sides = [partial(cold, "-c", BARE, edges, folder / "bare")]
        sides += [partial(wkshell, c, edges, "--out", folder / c, "--overwrite") for c in commands]
        _, first, _ = (side() for side in sides)
        bare, *ours = in_turns(sides, 5)

        rows = pq.read_table(folder / "bare").num_rows
        for command, timing in zip(commands, ours, strict=True):
            require(f"{rows:,} rows" in timing.answer, "the rows read")
            beside = "a pyspark script that turns the file into Parquet"
            report(f"`wkshell {command}` of {label}", timing.seconds, beside, bare.seconds)
        report("The first `decompose`, which writes the JVM's archive", first.seconds)

        study, table = folder / "study", folder / "nodes.csv"
        quick = {
            "`wkshell show`": partial(wkshell, "show", study),
            "`wkshell export` to CSV": partial(
                wkshell, "export", study, "--to", table, "--overwrite"
            ),
            "Refusing a missing file": partial(
                wkshell, "decompose", folder / "gone.csv", "--out", folder / "none", status=2
            ),
        }
        for work, timing in zip(quick, in_turns(list(quick.values()), 3), strict=True):
            report(work, timing.seconds)
