"""Reading text, beside Spark's own reader."""

from __future__ import annotations

from functools import partial

from pyspark.sql import functions as F

import wkshell_spark as wk
from benchmarks.measure import in_turns, report, require, timed
from benchmarks.networks import stored


def reading() -> None:
    spark = wk.session(conf={"spark.driver.memory": "1g"})
    small, large = stored("rmat-16", "csv"), stored("rmat-20", "csv")

    def by_spark(path: str):
        return spark.read.csv(path, header=True, schema="src string, dst string, weight double")

    def checksum(rows) -> int:
        return rows.agg(F.sum(F.hash("src", "dst", "weight"))).first()[0]

    require(
        checksum(wk.read_network(spark, small).edges) == checksum(by_spark(small)), "the readers"
    )
    little = timed(partial(wk.read_network, spark, small), 2)
    sides = [
        partial(wk.read_network, spark, large),
        *(
            rows.write.format("noop").mode("overwrite").save
            for rows in (wk.read_network(spark, large).edges, by_spark(large))
        ),
    ]
    ours, again, theirs = in_turns([partial(timed, side) for side in sides], 3)
    notes = (
        f"1 GB heap; the driver's Python {ours.own_peak / 2**20:.0f} MB, "
        f"and {little.own_peak / 2**20:.0f} MB for a sixteenth of the rows"
    )
    report(
        "16.8 M rows of CSV, recognised and checked",
        ours.seconds,
        "Spark with a schema",
        theirs.seconds,
        notes,
    )
    report("Each later pass over those rows", again.seconds, "Spark with a schema", theirs.seconds)
