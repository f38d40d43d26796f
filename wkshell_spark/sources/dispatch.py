"""From whatever the caller has to the reader for it."""

from __future__ import annotations

import os
from typing import Any

from pyspark.sql import SparkSession

from wkshell_spark.errors import InputError, printable
from wkshell_spark.sources.formats.reader import read_files
from wkshell_spark.sources.objects.frames import read_frame, read_graph_frame, read_table
from wkshell_spark.sources.reading import Reading
from wkshell_spark.sources.rows.document import Document
from wkshell_spark.sources.source import Source
from wkshell_spark.sources.storage.listing import list_files
from wkshell_spark.sources.storage.spark_errors import blaming_input


def read_source(spark: SparkSession, edges: Any, reading: Reading) -> Source:
    """Recognise a network from a bounded sample, and return its rows with the bad ones marked.

    Args:
        edges: A file, folder or glob, `table:NAME`, a Spark or pandas DataFrame, a GraphFrame or
            a networkx graph.

    Raises:
        InputError: It cannot be opened, or only an option can settle how to read it. Bad rows
            that are found without a pass in Spark are refused here too.
    """
    if isinstance(edges, str | os.PathLike):
        path = os.fsdecode(edges)
        name = printable(path, 300)
        with blaming_input(name):
            if isinstance(edges, str) and path.startswith("table:"):
                return read_table(spark, name, path.removeprefix("table:"), reading)
            read = read_files(spark, list_files(spark, path), reading)
            if isinstance(read, Document):
                from wkshell_spark.sources.rows.upload import upload

                return upload(spark, read)
            return read
    # By name, so that no library is imported only to learn that it is not in use.
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(edges).__mro__}
    if ("graphframes", "GraphFrame") in kinds:
        with blaming_input("the GraphFrame"):
            return read_graph_frame(edges, reading)
    if ("pyspark", "DataFrame") in kinds:
        with blaming_input("the DataFrame"):
            frame = edges.to_spark() if hasattr(type(edges), "to_spark") else edges
            return read_frame("the DataFrame", frame, reading)
    if ("pandas", "DataFrame") in kinds or ("networkx", "Graph") in kinds:
        from wkshell_spark.sources.objects.in_memory import read_networkx, read_pandas

        is_graph = ("networkx", "Graph") in kinds
        return (read_networkx if is_graph else read_pandas)(spark, edges, reading)
    raise InputError(
        "The edges must be a path, table:NAME, a Spark or pandas DataFrame, a GraphFrame or a "
        f"networkx graph, not {type(edges).__name__}."
    )
