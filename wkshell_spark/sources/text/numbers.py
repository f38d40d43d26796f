"""Numbers written as text: recognising the decimal mark, and reading them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from enum import Enum

from wkshell_spark.errors import InputError, printable

_SPACERS = " \u00a0\u202f\u2009'’"


def _grammar(decimal: str, grouping: str) -> str:
    """A pattern for Python and Java alike. Groups are of three digits, or as in 12,34,567."""
    mark, group = re.escape(decimal), f"[{grouping}{_SPACERS}]"
    whole = f"[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{2,3}}){{0,100}}{group}[0-9]{{3}}"
    return f"[-+]?(?:(?:{whole})(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][-+]?[0-9]+)?"


_WITH_POINT = re.compile(_grammar(".", ","))
_WITH_COMMA = re.compile(_grammar(",", "."))
ANY_NOTATION = f"(?:{_WITH_POINT.pattern}|{_WITH_COMMA.pattern})"
# Group 1 is a number in numpy's np.float64(2.5), and group 2 one in hexadecimal, as Java and C
# print it. These mean the same under every notation.
PRINTED = (
    r"(?i:(?:np|numpy)\.(?:u?int|float)[0-9]*\(([-+]?[0-9]+\.?[0-9]*(?:e[-+]?[0-9]+)?)\)"
    r"|([-+]?0x[0-9a-f]+\.?[0-9a-f]*p[-+]?[0-9]{1,5}))"
)
_PRINTED = re.compile(PRINTED, re.ASCII)
_GROUP_OR_FRACTION = "[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}"


class Notation(Enum):
    """How a column writes numbers. Under the last two, what reads both ways is a bad row."""

    POINT = "point"
    COMMA = "comma"
    PLAIN = "a decimal point, and no commas"
    UNKNOWN = "as PLAIN, but 1.234 could be a thousand or one"


def is_number(text: str) -> bool:
    return bool(
        _WITH_POINT.fullmatch(text) or _WITH_COMMA.fullmatch(text) or _PRINTED.fullmatch(text)
    )


def is_whole(text: str) -> bool:
    return text.isascii() and text.isdigit()


def rough_value(text: str) -> float | None:
    """The value of a plainly written number, for judging what a column holds."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return parse_number(text, Notation.PLAIN) if _PRINTED.fullmatch(text) else None


def recognise_notation(
    name: str, values: Iterable[str], given: str | None, delimiter: str | None = None
) -> tuple[Notation, tuple[str, ...]]:
    """The notation of a sample of weights, and what the summary says of it."""
    numbers = [value for value in values if is_number(value) and not _PRINTED.fullmatch(value)]
    notation = Notation(given) if given else _inferred(name, numbers, delimiter)
    phrases = ["decimal commas"] if notation is Notation.COMMA else []
    separators = set(_SPACERS + ("." if notation is Notation.COMMA else ","))
    if any(separators.intersection(number) for number in numbers):
        phrases.append("thousands separators")
    return notation, tuple(phrases)


def _inferred(name: str, numbers: list[str], delimiter: str | None) -> Notation:
    points = sum(not _WITH_COMMA.fullmatch(number) for number in numbers)
    commas = sum(not _WITH_POINT.fullmatch(number) for number in numbers)
    if points or commas:
        return Notation.COMMA if commas > points else Notation.POINT
    # Semicolons stand between fields where the comma is the decimal mark.
    suspect = ".," if delimiter == ";" else ","
    doubtful = [number for number in numbers if set(suspect).intersection(number)]
    if not doubtful:
        return Notation.UNKNOWN if delimiter == ";" else Notation.PLAIN
    wholes = [number for number in numbers if is_whole(number)]
    if not any(("." in number) != ("." in doubtful[0]) for number in doubtful):
        as_fraction, as_group = Notation.COMMA, Notation.POINT
        if "." in doubtful[0]:
            as_fraction, as_group = as_group, as_fraction
        if any(len(whole) > 3 for whole in wholes):
            return as_fraction  # thousands are not grouped here
        # No program writes both 12,500 for twelve and a half and 80 with no decimals.
        if delimiter == "," or (wholes and any(number.endswith("0") for number in doubtful)):
            return as_group
    raise InputError(
        f"{name}: the weight {printable(doubtful[0])} could have a decimal mark or a thousands "
        "separator.\nGive --decimal point or --decimal comma."
    )


def parse_number(text: str, notation: Notation) -> float | None:
    """The twin of `with_weight` for the driver."""
    if _GRAMMARS[notation].fullmatch(text):
        return float(text.translate(_BARE[notation]))
    if found := _PRINTED.fullmatch(text):
        try:
            return float(found[1]) if found[1] else float.fromhex(found[2])
        except OverflowError:
            return float("inf")
    return None


def strict_grammar(notation: Notation) -> str:
    """What has one meaning under `notation`."""
    grammar = _grammar("," if notation is Notation.COMMA else ".", _GROUPING.get(notation, ""))
    if notation is Notation.UNKNOWN:
        grammar = f"(?!{_GROUP_OR_FRACTION}$){grammar}"
    return f"(?:{grammar}|[-+]?(?i:inf|infinity))"


def ornaments(notation: Notation) -> str:
    """The signs that only group digits."""
    return _GROUPING.get(notation, "") + _SPACERS


_GROUPING = {Notation.POINT: ",", Notation.COMMA: "."}
_GRAMMARS = {notation: re.compile(strict_grammar(notation), re.ASCII) for notation in Notation}
_BARE = {
    notation: {ord(","): ".", **dict.fromkeys(map(ord, ornaments(notation)))}
    for notation in Notation
}
