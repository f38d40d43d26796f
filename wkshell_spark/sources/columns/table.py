"""What columns are chosen from: names, and a sample of rows."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

from wkshell_spark.errors import InputError, printable
from wkshell_spark.sources.reading import Reading


class Table:
    """Column names and a sample of rows as text, which is fetched only if names do not settle it.

    Without a header the names are empty and `named` is false.
    """

    def __init__(
        self,
        name: str,
        names: Sequence[str],
        sample: Callable[[], Sequence[Sequence[str]]] | Sequence[Sequence[str]],
        named: bool = True,
    ) -> None:
        self.name, self.names, self.named, self._sample = name, list(names), named, sample
        self._values: dict[int, list[str]] = {}

    @classmethod
    def of_records(cls, name: str, records: Sequence[Mapping[str, str]]) -> Table:
        keys = list(dict.fromkeys(key for record in records for key in record))
        return cls(name, keys, [[record.get(key, "") for key in keys] for record in records])

    @cached_property
    def rows(self) -> Sequence[Sequence[str]]:
        return self._sample() if callable(self._sample) else self._sample

    @property
    def is_at_hand(self) -> bool:
        """Whether looking at the rows costs nothing."""
        return not callable(self._sample) or "rows" in self.__dict__

    def values(self, column: int) -> list[str]:
        if column not in self._values:
            self._values[column] = [r[column] for r in self.rows if column < len(r) and r[column]]
        return self._values[column]

    def pairs(self, first: int, second: int) -> list[tuple[str, str]]:
        long_enough = (row for row in self.rows if len(row) > max(first, second))
        return [(row[first], row[second]) for row in long_enough if row[first] and row[second]]

    def title(self, column: int) -> str:
        return f"'{printable(self.names[column], 40)}'" if self.names[column] else str(column + 1)

    def titles(self, columns: Sequence[int] | None = None) -> str:
        columns = range(len(self.names)) if columns is None else columns
        return ", ".join(map(self.title, columns[:20])) + (", ..." if len(columns) > 20 else "")

    def find(self, reading: Reading, option: str) -> int | None:
        """The column that an option names. A number is a position if there is one that high."""
        wanted = getattr(reading, option)
        if wanted is None:
            return None
        if isinstance(wanted, int) and wanted <= len(self.names):
            return wanted - 1
        found = matching(self.names, str(wanted))
        if len(found) == 1:
            return found[0]
        has = f"Its columns are {self.titles() or 'none'}."
        if not self.named:
            has = f"It has {len(self.names)} columns and no header: give a position, or --header."
        count = "several columns" if found else "no column"
        raise InputError(f"{self.name} has {count} '{printable(wanted)}' for --{option}.\n{has}")


def matching(names: Sequence[str], wanted: str) -> list[int]:
    """Exact matches, else those in any letter case."""
    exact = [i for i, name in enumerate(names) if name == wanted]
    folded = wanted.strip().casefold()
    return exact or [i for i, name in enumerate(names) if name.strip().casefold() == folded]
