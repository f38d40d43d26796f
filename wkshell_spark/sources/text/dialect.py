"""How a line of delimited text falls into fields.

The driver's sample and Spark's full pass share the patterns here, so they cannot disagree.
"""

from __future__ import annotations

import ast
import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from wkshell_spark.sources.limits import MOST_LINE_BYTES

BLANKS = " \t\u00a0\u2007\u2009\u202f\u3000\ufeff"
SPREADSHEET_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!")
DELIMITER_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
# What networkx's write_edgelist puts after the two ends.
ATTRIBUTES = r"[ \t,;|](\{(?:'.*)?\})[ \t]*$"


@dataclass(frozen=True)
class Dialect:
    """A space as the delimiter stands for any run of spaces and tabs."""

    delimiter: str
    backslashes: bool = False  # a quote within quotes is \" and not ""
    attributes: bool = False

    @property
    def sign(self) -> str:
        """The delimiter, as it is written in a pattern or inside its brackets."""
        return r" \t" if self.delimiter == " " else f"\\x{ord(self.delimiter):02x}"

    @property
    def padding(self) -> str:
        return "[" + BLANKS.replace(self.delimiter, "") + "]" if self.delimiter != " " else "[ \t]"

    def quoted(self, java: bool = False) -> str:
        """What stands between a field's quotes. Java's stack needs possessive loops."""
        loop = "*+" if java else "*"
        if self.backslashes:
            return rf'[^"\\]{loop}(?:\\[\s\S][^"\\]{loop}){loop}'
        return f'[^"]{loop}(?:""[^"]{loop}){loop}'

    def field(self, java: bool = False) -> str:
        """One field and its delimiter. Group 1 is a quoted field, and group 2 any other."""
        quoted = f'"({self.quoted(java)})"'
        if self.delimiter == " ":
            return f"(?:{quoted}|([^{self.sign}]+))[{self.sign}]+"
        pad = self.padding + ("*+" if java else "*")
        return f"(?:{pad}{quoted}{pad}|([^{self.sign}]*)){self.sign}"

    def open_quote(self, java: bool = False) -> str:
        """A field that opens a quote and runs to the end of the text without shutting it."""
        end = r"\z" if java else r"\Z"
        return f'{self.padding}*"{self.quoted(java)}{end}'

    def comment(self, numeric_ids: bool = False) -> str:
        """A comment, or a row with nothing in it. An id such as #4 does not start a comment."""
        forms = ["[#%]+(?: |$)", "// ", "```", f"[{self.sign}{BLANKS}\\x1a]*$"]
        forms.append(f'(?:""|[{self.sign} ]){{1,999}}$')
        if self.delimiter == " ":
            forms.append(r"[#%]+\t")
        forms.append(f"[#%][^{self.sign}]*$")
        if numeric_ids:
            forms.append(f"[#%]+[0-9]+[{self.sign}]")  # a link that was commented out
        if numeric_ids and self.delimiter == " ":
            forms.append(r"[#%](?![^ \t:]+[ \t]+[0-9]+(?:[ \t]|$))")
        return f"^[ \ufeff]{{0,99}}(?:{'|'.join(forms)})"

    @cached_property
    def _field(self) -> re.Pattern[str]:
        return re.compile(self.field())

    @cached_property
    def _open_quote(self) -> re.Pattern[str]:
        return re.compile(self.open_quote())

    def _fields(self, line: str) -> Iterator[re.Match[str]]:
        return self._field.finditer(line + self.delimiter)

    def split(self, line: str) -> list[str]:
        if self.attributes:
            line = re.sub(ATTRIBUTES, "", line)
        if '"' not in line and self.delimiter != " ":
            return [cell.strip(BLANKS) for cell in line.split(self.delimiter)]
        escape = r'\\(["\\])' if self.backslashes else '"(")'
        return [
            (found[2] if found[1] is None else re.sub(escape, r"\1", found[1])).strip(BLANKS)
            for found in self._fields(line)
        ]

    def is_open(self, text: str) -> bool:
        """Whether a quoted field goes on past the end of `text`."""
        return '"' in text and any(
            found[1] is None and self._open_quote.match(found.string, found.start())
            for found in self._fields(text)
        )

    def has_stray_quotes(self, text: str) -> bool:
        return '"' in text and any(
            found[1] is None and found[2].lstrip(BLANKS).startswith('"')
            for found in self._fields(text)
        )

    def records(self, lines: Iterable[str]) -> Iterator[str]:
        """Join the lines of quoted fields. A quote that never shuts properly joins nothing."""
        source, returned = iter(lines), deque[str]()

        def take() -> str | None:
            return returned.popleft() if returned else next(source, None)

        while (line := take()) is not None:
            parts, size = [line], len(line)
            is_open = not re.match("[#%]+ ", line) and self.is_open(line)
            while is_open and size <= MOST_LINE_BYTES and (more := take()) is not None:
                parts.append(more)
                size += len(more) + 1
                is_open = '"' not in more or self.is_open('"' + more)
            if len(parts) > 1 and (is_open or self.has_stray_quotes("\n".join(parts))):
                returned.extendleft(reversed(parts[1:]))
                parts = [line]
            yield "\n".join(parts)


def attributes_of(line: str) -> dict[str, str]:
    """The dictionary at the end of a line that networkx wrote, with its values as text."""
    found = re.search(ATTRIBUTES, line)
    try:
        tree = ast.parse(found[1] if found else "{}", mode="eval").body
        pairs = zip(tree.keys, tree.values, strict=True) if isinstance(tree, ast.Dict) else ()
        return {
            str(key.value): re.sub(r"^np\.\w+\((.*)\)$", r"\1", ast.unparse(value)).strip("'")
            for key, value in pairs
            if isinstance(key, ast.Constant)
        }
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return {}


def split_lines(text: str) -> list[str]:
    """As Hadoop does. str.splitlines also breaks at characters that may stand in an id."""
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
