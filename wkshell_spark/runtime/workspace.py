"""What one call holds in Spark, all of it given back when the call ends."""

from __future__ import annotations

import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from py4j.protocol import Py4JError
from pyspark import RDD, Broadcast, StorageLevel
from pyspark.sql import DataFrame, SparkSession

from wkshell_spark.errors import InputError
from wkshell_spark.runtime.budget import Budget
from wkshell_spark.runtime.filesystem import FileSystem, executors_reach
from wkshell_spark.runtime.paths import glob_escaped, hadoop_path
from wkshell_spark.runtime.progress import Progress
from wkshell_spark.runtime.session import is_local
from wkshell_spark.runtime.transfer import to_arrow, to_frame

Item = TypeVar("Item")

# A returned table of up to this many rows lives on the driver; a larger one in a checkpoint.
MOST_ROWS_RETURNED_IN_MEMORY = 200_000


class Workspace(ExitStack):  # type: ignore[type-arg]
    """Use it in a `with` block. `spare_dir` serves when neither user nor Spark names a folder."""

    def __init__(
        self,
        spark: SparkSession,
        *,
        local_links: int | None = None,
        checkpoint_dir: str | os.PathLike[str] | None = None,
        spare_dir: str | None = None,
        progress: Progress | None = None,
    ) -> None:
        super().__init__()
        self.spark = spark
        self.budget = Budget.of(spark, local_links)
        self.progress = progress or Progress()
        self._chosen_dir = hadoop_path(os.fspath(checkpoint_dir)) if checkpoint_dir else None
        self._spare_dir = spare_dir
        self._checkpoints: dict[DataFrame, str] = {}
        self._broadcasts: list[Broadcast[Any]] = []
        self._cached: list[RDD[Any]] = []
        self.callback(self._release_all)

    def checkpoint(self, frame: DataFrame) -> DataFrame:
        """Compute `frame` into Parquet files and read those.

        Unlike Spark's own checkpoints this also resets size estimates, which multiply at every
        join of a loop, and unlike a local checkpoint it outlives an executor.
        """
        path = f"{self._folder}/{uuid.uuid4().hex}"
        stored = self._through_files(frame, path)
        self._checkpoints[stored] = path
        return stored

    def broadcast(self, value: Item) -> Broadcast[Item]:
        self._broadcasts.append(self.spark.sparkContext.broadcast(value))
        return self._broadcasts[-1]

    def cache(self, items: RDD[Item]) -> RDD[Item]:
        self._cached.append(items.persist(StorageLevel.MEMORY_AND_DISK))
        return items

    def release(self, held: DataFrame | Broadcast[Any] | RDD[Any]) -> None:
        """Give back a checkpoint, broadcast or cache before the call ends."""
        if isinstance(held, Broadcast):
            self._broadcasts.remove(held)
            held.destroy()
        elif isinstance(held, RDD):
            self._cached.remove(held)
            held.unpersist()
        else:
            self._files.delete(self._checkpoints.pop(held))

    def prepare_to_keep(self, rows: int) -> None:
        """Fail now, not after the work, if a result of this size would have nowhere to go."""
        if rows > MOST_ROWS_RETURNED_IN_MEMORY:
            _ = self._folder

    def keep(self, frame: DataFrame, rows: int) -> DataFrame:
        """A copy of a result that outlives this workspace, until the application ends."""
        if rows <= MOST_ROWS_RETURNED_IN_MEMORY:
            return to_frame(self.spark, to_arrow(frame))
        path = f"{self._folder}-result-{uuid.uuid4().hex[:8]}"
        self._files.make_folder(path)
        self._files.delete_at_exit(path)
        return self._through_files(frame, f"{path}/table")

    @contextmanager
    def spark_checkpoints(self) -> Iterator[None]:
        """Point Spark's own checkpoints into this workspace, for GraphFrames' algorithms."""
        folder = f"{self._folder}/{uuid.uuid4().hex}"
        context = self.spark.sparkContext._jsc.sc()
        before = context.getCheckpointDir()
        context.setCheckpointDir(folder)
        try:
            yield
        finally:
            # setCheckpointDir would nest a new folder inside the old one, and cannot unset it.
            getattr(context, "checkpointDir_$eq")(before)
            self._files.delete(folder)

    def _through_files(self, frame: DataFrame, path: str) -> DataFrame:
        frame.write.parquet(path)
        return self.spark.read.schema(frame.schema).parquet(glob_escaped(path))

    @cached_property
    def _parent(self) -> str:
        context = self.spark.sparkContext
        named = self._chosen_dir or context.getCheckpointDir()
        if named := named or self.spark.conf.get("spark.checkpoint.dir", None) or self._spare_dir:
            return named
        if is_local(self.spark) or FileSystem(self.spark, "/").is_local:
            return "file:/" + Path(tempfile.gettempdir()).as_posix().lstrip("/")
        return "/tmp"  # on the cluster's default file system

    @cached_property
    def _files(self) -> FileSystem:
        return FileSystem(self.spark, self._parent)

    @cached_property
    def _folder(self) -> str:
        try:
            folder = self._files.absolute(f"{self._parent}/wkshell-{uuid.uuid4().hex[:16]}")
            self._files.make_folder(folder)
        except OSError as error:
            raise InputError(
                f"Checkpoints cannot be written to {self._parent}. "
                "Name another folder with --checkpoint-dir, or checkpoint_dir= in Python."
            ) from error
        self.callback(self._remove, folder)
        if not executors_reach(self.spark, folder):
            raise InputError(
                f"The executors do not see the folder {self._parent}. "
                "Name one on shared storage with --checkpoint-dir, or checkpoint_dir= in Python."
            )
        return folder

    def _remove(self, folder: str) -> None:
        with suppress(OSError):  # a lost JVM must not hide the error that ended the call
            self._files.delete(folder)

    def _release_all(self) -> None:
        with suppress(Py4JError):
            for held in [*self._cached, *self._broadcasts]:
                self.release(held)  # type: ignore[arg-type]
