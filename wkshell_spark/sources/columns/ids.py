"""What the ids of a sample suggest: spellings of one node, or two kinds of node."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import pairwise

from wkshell_spark.errors import printable
from wkshell_spark.sources.columns import names as usual
from wkshell_spark.sources.columns.values import is_missing
from wkshell_spark.sources.text.numbers import is_whole

TWO_SETS = "two sets of nodes, as a:ID and b:ID"
# A whole number as pandas, numpy, R and spreadsheets print a float. Python and Java read it alike.
# Three zeros may be a thousand.
FLOAT_ID = r"-?(?:(?:0|[1-9][0-9]*)[.,](?:0{4,}|00?)|[0-9](?:\.[0-9]+)?[eE]\+[0-9]{1,2})"
MOST_EXACT_FLOAT = 2**53
_FLOAT_ID, _PLAIN_ID = re.compile(FLOAT_ID), re.compile("-?(?:0|[1-9][0-9]*)")
_ROUNDED_ID = re.compile(r"[1-9][.,][0-9]{1,5}E\+(1[1-9]|[2-9][0-9])|[1-9]\.[0-9]+e\+(1[6-9]|2.)")
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_FEWEST_LINKS_JUDGED = 15


def folded(node: str) -> str:
    if node.isascii():
        return node.lower()
    return unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", node).casefold())


def are_whole_numbers(ids: Collection[str], is_all: bool) -> bool:
    """Whether 12.0 is 12 here: all ids are whole numbers, and not all went through a float.

    Where `is_all` the ids are known, they stay as written unless two spellings meet.
    """
    floats = [node for node in ids if not _PLAIN_ID.fullmatch(node)]
    if len(floats) == len(ids) or not all(map(_FLOAT_ID.fullmatch, floats)):
        return False
    return not is_all or any(whole is None or whole in ids for whole in map(without_float, floats))


def without_float(node: str) -> str | None:
    """12 for 12.0 or 1.2e+01. None if the float has lost digits."""
    if not _FLOAT_ID.fullmatch(node):
        return node
    if "+" not in node:
        return node.rstrip("0")[:-1]
    number = float(node)
    if abs(number) >= MOST_EXACT_FLOAT or not number.is_integer():
        return None
    return str(int(number))


def float_notice(example: str) -> str:
    return (
        f"Ids such as '{printable(example, 40)}' went through a column of floats, and are read as "
        "the whole numbers that the other ids are."
    )


def spelling_notices(ids: Collection[str], is_folded: bool) -> list[str]:
    """`ids` are distinct."""
    notices = []
    words = [node for node in ids if not _PLAIN_ID.fullmatch(node)]
    if not words:
        return []
    if len(words) == 1 and len(ids) > 4 and is_missing(words[0]):
        notices.append(
            f"'{printable(words[0])}' stands among ids that are numbers, and is read as a node. "
            "If it marks a missing id, remove its rows."
        )
    if not is_folded and (pair := _alike(ids, folded)):
        notices.append(
            f"Ids such as {pair} differ only in letter case or Unicode form, and are read as "
            "different nodes. --fold-ids makes them one."
        )
    if pair := _alike(set(map(folded, ids)), _skeleton, ids):
        notices.append(
            f"Ids such as {pair} differ only in a full stop, blanks or zeros, and are read as "
            "different nodes. If they are one, correct the input."
        )
    if rounded := min(filter(_ROUNDED_ID.fullmatch, ids), default=None):
        notices.append(
            f"Ids such as '{rounded}' look like long numbers that lost their last digits, so "
            "several nodes may have become one. Export the ids as text."
        )
    return notices


def _skeleton(node: str) -> str:
    bare = " ".join(node.translate(_INVISIBLE).split()).rstrip(".。")
    if bare[-1:] == "0" and _FLOAT_ID.fullmatch(bare):
        bare = without_float(bare) or bare
    return bare.lstrip("0") or "0" if is_whole(bare) else bare


def _alike(
    ids: Iterable[str], key: Callable[[str], str], written: Iterable[str] = ()
) -> str | None:
    """Two ids with one key, the same two whatever the order. `written` has them before folding."""
    seen: dict[str, str] = {}
    clashes: set[str] = set()
    for node in ids:
        if (first := seen.setdefault(key(node), node)) != node:
            clashes.update((first, node))
    if not clashes:
        return None
    least = key(min(clashes))
    pair = sorted(node for node in clashes if key(node) == least)[:2]
    spelled = {folded(node): node for node in sorted(n for n in written if folded(n) in pair)}
    return " and ".join(f"'{printable(spelled.get(node, node), 40)}'" for node in pair)


def two_mode_notices(
    names: Sequence[str], src: Sequence[str], dst: Sequence[str], is_all: bool
) -> list[str]:
    """Where two kinds of node share no id, one set of nodes is the same network."""
    left, right = set(src), set(dst)
    are_numbers = all(map(is_whole, left | right))
    if not left & right and (is_all or not are_numbers):
        return []
    if usual.are_two_kinds(names):
        why = " and ".join(f"'{printable(name, 40)}'" for name in names) + " sound like two kinds"
    elif are_numbers and _are_numbered_apart(src, dst, is_all):
        why = "each end has a numbering of its own"
    else:
        return []
    return [
        f"The network looks two-mode: {why}, but the same id at either end is read as one node. "
        "--two-mode keeps them apart."
    ]


def _are_numbered_apart(src: Sequence[str], dst: Sequence[str], is_all: bool) -> bool:
    """Both ends count from 0 or 1 with few gaps, to unlike sizes, and neither is always lower."""
    if len(src) < _FEWEST_LINKS_JUDGED or not all(len(node) < 19 for node in {*src, *dst}):
        return False
    starts, ends = list(map(int, src)), list(map(int, dst))
    if not is_all and any(all(a <= b for a, b in pairwise(side)) for side in (starts, ends)):
        return False  # the top of a sorted file says nothing of the sizes
    sides = sorted((set(starts), set(ends)), key=max)
    filled = 0.9 if is_all else 0.3
    is_lopsided = max(sides[1]) >= 20 * max(sides[0]) and len(sides[1]) > 5 * len(sides[0])
    judged = sides[:1] if is_lopsided else sides
    is_dense = all(len(side) >= filled * max(side) and len(side) > 2 for side in judged)
    lower = sum(a < b for a, b in zip(starts, ends, strict=True))
    higher = sum(a > b for a, b in zip(starts, ends, strict=True))
    has_loops = lower + higher < len(starts)  # user 1 rates film 1 as often as any other
    is_mixed = min(lower, higher) > 0 and (has_loops or is_lopsided or not is_all)
    return is_dense and is_mixed and max(sides[1]) >= 1.25 * max(sides[0])
