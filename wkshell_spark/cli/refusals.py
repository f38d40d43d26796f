"""What can be refused before Java starts, given that plain paths are on this machine.

The readers and the writer check all of this again, and more. In doubt, leave it to them.
"""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from wkshell_spark.errors import InputError, printable
from wkshell_spark.results.layout import MANIFEST, WORK, parse_manifest

_SMALL_BYTES = 8 * 2**20
_MOST_SMALL_FILES = 200
_PLAIN_TEXT = (".csv", ".tsv", ".txt", ".edges", ".graphml", ".gexf", ".gml", ".net", ".json")
_PACKED_BY = 8


def require_input(name: str) -> None:
    path = _local(name)
    if path is None or any(_matches(path)):
        return
    # Hadoop's patterns have more to them than Python's, so judge only the folder before them.
    certain, *rest = re.split(r"[\[{\\]|/[^/]*[*?].*/", path, maxsplit=1)
    if rest and any(_matches(os.path.dirname(certain) or ".")):
        return
    whole = os.path.abspath(path)
    looked = "" if whole == name else f" (as {printable(whole, 300)})"
    raise InputError(f"{printable(name, 300)} was not found{looked}.")


def require_free_folder(name: str, overwrite: bool) -> None:
    if not name.strip():
        raise InputError("--out must name a folder.")
    path = _local(name)
    if path is None:
        return
    folder = Path(path)
    with suppress(OSError):
        if folder.is_file():
            raise InputError(f"{name} is a file. --out must name a folder.")
        if file := next((parent for parent in folder.parents if parent.is_file()), None):
            raise InputError(f"The result cannot be written to {name}: {file} is a file.")
        names = sorted(os.listdir(folder))
        if not names or WORK in names:  # another run's, living or dead: only the writer can tell
            return
        if MANIFEST not in names or parse_manifest((folder / MANIFEST).read_bytes()) is None:
            raise InputError(
                f"{name} holds files that are not a result, such as '{printable(names[0])}'. "
                "Give --out a new or empty folder."
            )
        if not overwrite:
            raise InputError(f"{name} already holds a result. --overwrite replaces it.")


def is_small(name: str) -> bool:
    """Whether the input is known to hold no more than a few hundred thousand rows."""
    path = _local(name)
    if path is None:
        return False
    with suppress(OSError):
        files = list(islice(_files(path), _MOST_SMALL_FILES + 1))
        size = sum(
            os.path.getsize(f) * (1 if f.endswith(_PLAIN_TEXT) else _PACKED_BY) for f in files
        )
        return 0 < size <= _SMALL_BYTES and len(files) <= _MOST_SMALL_FILES
    return False


def _local(name: str) -> str | None:
    path = re.sub(r"^file:(//)?(?=/)", "", name)
    is_elsewhere = re.match(r"table:|[^/]*:[/\\]|//", path) or not path.strip()
    return None if is_elsewhere else os.path.expanduser(path)


def _matches(path: str) -> Iterator[str]:
    if os.path.lexists(path):
        yield path
    else:
        yield from glob.iglob(path)


def _files(path: str) -> Iterator[str]:
    for match in _matches(path):
        if not os.path.isdir(match):
            yield match
        for folder, _, names in os.walk(match, followlinks=True):
            yield from (os.path.join(folder, name) for name in names)
