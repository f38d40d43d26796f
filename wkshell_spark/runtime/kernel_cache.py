"""numba's cache on disk, made to notice every change that a kernel can see.

numba looks at a kernel's own file only, though the machine code also holds the kernels that it
calls and the constants that it reads. So here a cache file is named after the contents of the
kernel's module and of all the modules of its package that this imports, directly or not.
"""

from __future__ import annotations

import glob
import hashlib
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

# The linter allows no relative imports.
_IMPORT = re.compile(r"^ *(?:import ([\w.]+)|from ([\w.]+) import (\([^)]*\)|.*))", re.MULTILINE)


class KernelCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = _stamp(function.__module__, function.__code__.co_filename)
        # In the name, not only in the index: numba writes the index first, and a second process
        # would follow the new index to the old code.
        self._name_now = f"{self._impl.filename_base}.{stamp}"
        self._cache_file = IndexDataCacheFile(self.cache_path, self._name_now, stamp)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk only costs the next run its time
            self._remove_stale()
            super().save_overload(sig, data)

    def _remove_stale(self) -> None:
        kernel, _, line_and_python = self._impl.filename_base.partition("-")
        pattern = f"{kernel}-*.{line_and_python.partition('.')[2]}.*nb[ic]"
        for path in glob.glob(os.path.join(glob.escape(self.cache_path), pattern)):
            if not os.path.basename(path).startswith(self._name_now):
                with suppress(FileNotFoundError):
                    os.remove(path)


def _stamp(module: str, file: str) -> str:
    package, root = module.partition(".")[0], file
    for _ in range(module.count(".") + 1 + file.endswith("__init__.py")):
        root = os.path.dirname(root)
    digests: dict[str, bytes] = {}
    waiting = [file]
    while waiting:
        if (path := waiting.pop()) not in digests:
            digests[path], imported = _source(path, root, package, os.stat(path).st_ctime_ns)
            waiting += imported
    return hashlib.sha256(b"".join(sorted(digests.values()))).hexdigest()[:16]


@cache
def _source(path: str, root: str, package: str, changed_at: int) -> tuple[bytes, list[str]]:
    """A file's digest, and the package's files that it imports."""
    with open(path, encoding="utf-8") as file:
        text = file.read()
    modules = []
    for whole, parent, names in _IMPORT.findall(text):
        if (whole or parent).partition(".")[0] == package:
            modules += [whole or parent, *(f"{parent}.{n}" for n in re.findall(r"\w+", names))]
    stems = [os.path.join(root, *module.split(".")) for module in modules]
    files = [f for stem in stems for f in (f"{stem}.py", os.path.join(stem, "__init__.py"))]
    content = os.path.relpath(path, root or ".") + text
    return hashlib.sha256(content.encode()).digest(), list(filter(os.path.isfile, files))
