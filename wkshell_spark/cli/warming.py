"""Importing what a command needs while its JVM starts, when Python would only wait."""

from __future__ import annotations

import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module

# Whole packages first: two threads that enter one by different modules can see it half made.
ALWAYS = ("numpy", "pyarrow", "pandas", "numba", "pyarrow.parquet", "wkshell_spark.cli.job")
_STUDY = ("wkshell_spark.analysis.run", "wkshell_spark.report.figures", "wkshell_spark.report.page")
BY_COMMAND = {"study": _STUDY, "demo": (*_STUDY, "networkx")}

# Starting Spark takes hundreds of calls to the JVM, and each then waits its turn to run Python.
_SWITCH_SECONDS = 0.0002


@contextmanager
def importing_meanwhile(command: str, owns_process: bool) -> Iterator[None]:
    if not owns_process:
        yield
        return
    gc.disable()  # imports make no garbage, and looking for it takes a third of their time
    import_module("pyspark.sql")
    interval = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_SECONDS)
    importer = threading.Thread(target=_import, args=[command])
    importer.start()
    try:
        yield
    finally:
        importer.join()
        sys.setswitchinterval(interval)
        gc.freeze()  # which also spares the search at exit
        gc.enable()


def _import(command: str) -> None:
    with suppress(Exception):  # the command meets the same error, and reports it
        for module in (*ALWAYS, *BY_COMMAND.get(command, ())):
            import_module(module)
        # numba sets up its tables at the first call of a kernel, even of a cached one.
        import_module("numba.core.registry").cpu_target.target_context.refresh()
