"""Finding the files behind a path, and reading a bounded part of them on the driver."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO, Any

from pyspark.sql import SparkSession

from wkshell_spark.errors import InputError, printable
from wkshell_spark.runtime.filesystem import Entry, FileSystem
from wkshell_spark.runtime.paths import hadoop_path
from wkshell_spark.sources.limits import MOST_DRIVER_BYTES, MOST_FILES, MOST_NESTING

_COMPRESSIONS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
}
_BUFFER_BYTES = 2**15
_HADOOP_CODECS = {".gz": "gzip", ".bz2": "bzip2"}
_OTHER_CODECS = (".deflate", ".snappy", ".lz4", ".zst", ".zstd", ".gzip")
_BOOKKEEPING = re.compile(r"\..*|_(SUCCESS|(common_|spark_)?metadata|committed.*|started.*)")
# Such a folder also holds files that were deleted from the table.
_TABLE_LOGS = {"_delta_log": "Delta", ".hoodie": "Hudi"}


@dataclass(frozen=True)
class File:
    """One file. `name` is how messages call it. Without `storage` it is on the driver's disk."""

    name: str
    path: str
    size: int
    storage: FileSystem | None = None

    def _open(self) -> io.BufferedReader:
        # Bytes cross from the JVM slowly, so none is fetched that way without need.
        if self.storage is not None and not self.storage.is_local:
            stream: Any = self.storage.open(self.path)
            return io.BufferedReader(stream.detach(), _BUFFER_BYTES)
        try:
            return open(re.sub(r"^file:(/(?=[A-Za-z]:))?", "", self.path), "rb")
        except OSError as error:
            raise InputError(f"{self.name} cannot be opened: {error.strerror}.") from None

    @property
    def base_name(self) -> str:
        return self.path.rsplit("/", 1)[-1]

    def head(self, most: int) -> tuple[bytes, str | None]:
        """Up to `most` bytes after decompression, and the compression's name."""
        with self._open() as stored:
            start = stored.peek(10)
            for compression, (magic, decompressed) in _COMPRESSIONS.items():
                if re.match(magic, start):
                    try:
                        return _read(decompressed(stored), most), compression
                    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                        raise InputError(
                            f"{self.name} is a damaged or cut-short {compression} file "
                            f"({printable(error)}). Copy it again."
                        ) from None
            return _read(stored, most), None

    def content(self, remedy: str = "Convert it to an edge list in CSV or Parquet.") -> bytes:
        content, _ = self.head(MOST_DRIVER_BYTES + 1 if self.size <= MOST_DRIVER_BYTES else 0)
        if max(self.size, len(content)) > MOST_DRIVER_BYTES:
            raise too_large(self.name, remedy)
        return content

    @property
    def is_visible(self) -> bool:
        """Spark passes over names that start with _ or a dot, and Hadoop trips on colons."""
        return not self.base_name.startswith(("_", ".")) and ":" not in self.base_name

    def spark_reads_text(self, compression: str | None) -> bool:
        """Hadoop goes by the name's ending, not by the content."""
        ending = os.path.splitext(self.base_name)[1]
        if compression is None:
            return self.is_visible and ending.lower() not in (*_HADOOP_CODECS, *_OTHER_CODECS)
        return self.is_visible and _HADOOP_CODECS.get(ending) == compression


@dataclass(frozen=True)
class Listing:
    """The files that a path stands for. `folder` is set if the path is one folder."""

    name: str
    files: list[File]
    folder: str | None
    phrases: tuple[str, ...]


def too_large(name: str, remedy: str) -> InputError:
    return InputError(
        f"{name} holds more than {MOST_DRIVER_BYTES // 2**20} MiB, the most that is read on the "
        f"driver. {remedy}"
    )


def list_files(spark: SparkSession, path: str) -> Listing:
    """A file, the files below a folder, or the matches of a glob. A real name wins over a glob."""
    name = printable(path, 300)
    if not path.strip():
        raise InputError("The path of the edges is empty.")
    path = hadoop_path(path)
    storage = FileSystem(spark, path)
    if storage.exists(path):
        roots = [storage.entry(path)]
        if not roots[0].is_folder:
            return Listing(name, [File(name, roots[0].path, roots[0].size, storage)], None, ())
        folder: str | None = roots[0].path
        roots = storage.children(path)
    else:
        folder, roots = None, storage.glob(path)
        if not roots:
            whole = storage.absolute(path)
            looked = "" if whole == path else f" (as {printable(whole, 300)})"
            raise InputError(f"{name} was not found{looked}.")
    asked_for_hidden = folder is None and path.rsplit("/", 1)[-1].startswith(("_", "."))
    files, hidden = [], []
    for entry, is_hidden in _walk(name, storage, roots, asked_for_hidden):
        if is_hidden:
            hidden += [] if _BOOKKEEPING.fullmatch(entry.name) else [entry.name]
        else:
            files.append(File(printable(entry.path, 300), entry.path, entry.size, storage))
        if len(files) > MOST_FILES:
            raise InputError(f"{name} holds over {MOST_FILES:,} files. Read it as table:NAME.")
    phrases = [f"{len(files):,} files"] if len(files) > 1 else []
    if hidden:
        phrases.append(f"{len(hidden):,} hidden, such as '{printable(hidden[0])}', skipped")
    if not files:
        raise InputError(f"{name} holds no files. Names that start with _ or a dot are skipped.")
    return Listing(name, [file for file in files if file.size], folder, tuple(phrases))


def _walk(
    name: str, storage: FileSystem, entries: list[Entry], with_hidden: bool, depth: int = 0
) -> Iterator[tuple[Entry, bool]]:
    if depth > MOST_NESTING:
        raise InputError(f"{name} has folders nested more than {MOST_NESTING} deep.")
    for entry in entries:
        if entry.name in _TABLE_LOGS:
            raise InputError(
                f"{name} is a {_TABLE_LOGS[entry.name]} table. Register it in the catalog and "
                "give table:NAME, or pass it as a DataFrame."
            )
        is_partition = entry.is_folder and "=" in entry.name
        if entry.name.startswith(("_", ".")) and not (with_hidden or is_partition):
            yield entry, True
        elif entry.is_folder:
            yield from _walk(name, storage, storage.children(entry.path), False, depth + 1)
        else:
            yield entry, False


def _read(stream: IO[bytes], most: int) -> bytes:
    """Read in steps, since `read(most)` sets all that memory aside first."""
    chunks = []
    while most > 0 and (chunk := stream.read(min(most, 2**22))):
        chunks.append(chunk)
        most -= len(chunk)
    return b"".join(chunks)
