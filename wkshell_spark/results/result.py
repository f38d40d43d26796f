"""A result in Python, fresh or stored."""

from __future__ import annotations

import html
import os
from collections.abc import Callable, Mapping
from functools import cached_property

from pyspark.sql import DataFrame

from wkshell_spark.errors import InputError
from wkshell_spark.results.layout import FIGURES, REPORT, TABLES, Manifest
from wkshell_spark.results.output import Output


class Result:
    """The tables of a run. Get one from `wk.load` or `wk.study`.

    Each table is an attribute: `result.nodes`, `result.spreading`, ... In a notebook a study
    displays its report.

    Attributes:
        tables: The DataFrames that this result has, by name.
        manifest: The run's command, options, counts, timings and versions.
    """

    def __init__(
        self,
        manifest: Manifest,
        tables: Mapping[str, DataFrame],
        read_pages: Callable[[], Mapping[str, bytes]],
    ) -> None:
        self.manifest = manifest
        self.tables = dict(tables)
        self._read_pages = read_pages

    def __getattr__(self, name: str) -> DataFrame:
        if name not in TABLES:
            raise AttributeError(f"'Result' object has no attribute '{name}'")
        if name not in self.tables:
            raise AttributeError(
                f"A result of `{self.manifest['command']}` has no table '{name}'. "
                f"It has: {', '.join(self.tables)}."
            )
        return self.tables[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def __repr__(self) -> str:
        counts = self.manifest["counts"]
        return (
            f"<Result of {self.manifest['command']}: {counts['nodes']:,} nodes, "
            f"{counts['links']:,} links; tables {', '.join(self.tables)}>"
        )

    @property
    def report(self) -> str | None:
        """A study's self-contained HTML page."""
        return self._pages[REPORT].decode() if REPORT in self._pages else None

    @property
    def figures(self) -> dict[str, str]:
        """A study's figures as SVG, by name."""
        return {
            path.removeprefix(f"{FIGURES}/").removesuffix(".svg"): content.decode()
            for path, content in sorted(self._pages.items())
            if path.startswith(f"{FIGURES}/")
        }

    def create_views(self, prefix: str = "") -> list[str]:
        """Register each table as the temporary view `prefix + name`, and return the names."""
        for name, table in self.tables.items():
            table.createOrReplaceTempView(_quoted(prefix + name))
        return [prefix + name for name in self.tables]

    def save_as_tables(
        self, schema: str, *, catalog: str | None = None, prefix: str = "", overwrite: bool = False
    ) -> list[str]:
        """Save each table as `prefix + name` in an existing schema, and return the quoted names.

        Raises:
            InputError: A table exists and `overwrite` is off. Nothing is saved then.
        """
        parents = [catalog, schema] if catalog else [schema]
        targets = {
            ".".join(map(_quoted, [*parents, prefix + n])): t for n, t in self.tables.items()
        }
        for target, table in targets.items():
            if not overwrite and table.sparkSession.catalog.tableExists(target):
                raise InputError(f"The table {target} exists. overwrite=True replaces it.")
        for target, table in targets.items():
            writer = table.write.mode("overwrite" if overwrite else "error")
            writer.option("overwriteSchema", str(overwrite).lower()).saveAsTable(target)
        return list(targets)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Store the result in a folder, as the command line does."""
        spark = next(iter(self.tables.values())).sparkSession
        with Output(spark, path, overwrite) as output:
            output.write(self.tables, self._pages)
            output.commit(self.manifest)

    @cached_property
    def _pages(self) -> Mapping[str, bytes]:
        return self._read_pages()

    def _repr_html_(self) -> str | None:
        if self.report is None:
            return None
        # A frame keeps the page's styles out of the notebook.
        return (
            '<iframe sandbox="allow-scripts" title="wkshell study" '
            f'srcdoc="{html.escape(self.report)}" '
            'style="width:100%;height:720px;border:0"></iframe>'
        )


def _quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"
