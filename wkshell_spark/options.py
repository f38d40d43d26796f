"""Options, with their defaults, checks and help.

Each class takes typed values or the text of a flag, so that the command line, a job file and
Python keywords pass the same checks.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from wkshell_spark.errors import InputError, printable

MERGE_RULES = ("sum", "max", "min", "mean", "count")
DIRECTIONS = ("ignore", "out", "in")
FORMS = ("auto", "blocks", "graphframes")
MOST_LISTED = 10_000
SEEDS_M = 1  # the default of `seeds`, which makes a set for each m


def option(default: Any, explanation: str, metavar: str | None = None) -> Any:
    """A field that becomes a flag. Without `metavar` it is a switch."""
    return field(default=default, metadata={"help": explanation, "metavar": metavar})


def refusal(name: str, wanted: str, value: object) -> InputError:
    return InputError(f"--{name.replace('_', '-')} must be {wanted}, not '{printable(value)}'.")


def as_choice(name: str, value: Any, choices: Iterable[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise refusal(name, "one of " + ", ".join(choices), value)
    return value


def as_switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise refusal(name, "true or false", value)
    return value


def as_number(name: str, value: Any, wanted: str = "a number, 0 or more") -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not 0 <= number < math.inf:
        raise refusal(name, wanted, value)
    return abs(number)  # no negative zero


def as_whole(name: str, value: Any, least: int, most: int = 2**63 - 1) -> int:
    wanted = f"a whole number from {least} to {most:,}"
    if isinstance(value, bool) or not isinstance(value, str | numbers.Integral):
        raise refusal(name, wanted, value)
    try:
        whole = int(value)
    except ValueError:
        raise refusal(name, wanted, value) from None
    if not least <= whole <= most:
        raise refusal(name, wanted, value)
    return whole


def as_numbers(name: str, value: Any) -> tuple[float, ...]:
    """Sorted distinct numbers from a number, a list, `1,2,5` or `START:STOP:STEP`."""
    wanted = "numbers of 0 or more, as 1,2,5 or START:STOP:STEP"
    if isinstance(value, str) and ":" in value:
        # Decimals, so that 0:1:0.1 gives 0.3 and ends on 1.
        ends = [Decimal(repr(as_number(name, part, wanted))) for part in value.split(":")]
        if len(ends) != 3 or ends[2] == 0 or ends[1] < ends[0]:
            raise refusal(name, "START:STOP:STEP with STOP >= START and STEP above 0", value)
        start, stop, step = ends
        steps = min(int((stop - start) / step), MOST_LISTED)
        items: Iterable[Any] = [start + i * step for i in range(steps + 1)]
    elif isinstance(value, str):
        items = value.split(",")
    else:
        items = value if isinstance(value, Iterable) else [value]
    distinct = sorted({as_number(name, item, wanted) for item in items})
    if not 1 <= len(distinct) <= MOST_LISTED:
        raise refusal(name, f"1 to {MOST_LISTED:,} values", value)
    return tuple(distinct)


def settle(options: object, **checked: Any) -> None:
    """Store checked values in a frozen dataclass."""
    for name, value in checked.items():
        object.__setattr__(options, name, value)


@dataclass(frozen=True)
class Cleaning:
    """From rows to a network"""

    merge: str = option("sum", "how rows between the same two nodes merge", "|".join(MERGE_RULES))
    component: str = option("all", "which connected components to keep", "all|largest")
    direction: str = option(
        "ignore",
        "take rows as arcs, and follow those out of a node or into it",
        "|".join(DIRECTIONS),
    )

    def __post_init__(self) -> None:
        as_choice("merge", self.merge, MERGE_RULES)
        as_choice("component", self.component, ("all", "largest"))
        as_choice("direction", self.direction, DIRECTIONS)

    @property
    def directed(self) -> bool:
        return self.direction != "ignore"


@dataclass(frozen=True)
class Shelling:
    """Shells"""

    alpha: float = option(1.0, "the exponent of a node's degree", "NUMBER")
    beta: float = option(1.0, "the exponent of a node's weight; 0 is the classic k-shell", "NUMBER")
    weight_unit: str | float = option("min", "the weight that counts as 1", "min|mean|NUMBER")
    local_links: int | None = option(
        None,
        "the most links peeled in one process; 0 is supersteps only "
        "(default: from the driver's memory)",
        "N",
    )
    verify: bool = option(False, "prove the shells right with an independent check")
    form: str = option("auto", "how supersteps run; it never changes the shells", "|".join(FORMS))

    def __post_init__(self) -> None:
        settle(self, alpha=as_number("alpha", self.alpha), beta=as_number("beta", self.beta))
        if not 0 < self.alpha + self.beta < math.inf:
            raise InputError("--alpha and --beta cannot both be 0, and their sum must be finite.")
        if self.weight_unit not in ("min", "mean"):
            wanted = "min, mean or a number above 0"
            unit = as_number("weight_unit", self.weight_unit, wanted)
            if unit == 0:
                raise refusal("weight_unit", wanted, self.weight_unit)
            settle(self, weight_unit=unit)
        if self.local_links is not None:
            settle(self, local_links=as_whole("local_links", self.local_links, 0))
        as_switch("verify", self.verify)
        as_choice("form", self.form, FORMS)

    @property
    def blend(self) -> float:
        """All that matters of the exponents: 0 is degree alone, 1 is weight alone."""
        return self.beta / (self.alpha + self.beta)


@dataclass(frozen=True)
class Keeping:
    """More tables"""

    keep_links: bool = option(False, "also write the table `links`, with each link's shell")

    def __post_init__(self) -> None:
        as_switch("keep_links", self.keep_links)


@dataclass(frozen=True)
class Seeding:
    """Seed sets"""

    k: int = option(10, "the nodes in the set", "N")

    def __post_init__(self) -> None:
        settle(self, k=as_whole("k", self.k, 1, MOST_LISTED))


@dataclass(frozen=True)
class Spreading:
    """W-SIR spreading"""

    m: tuple[float, ...] = option(
        "0:10:0.5", "amplification factors, as 1,2,5 or START:STOP:STEP with STOP included", "LIST"
    )
    runs: int = option(100, "runs from each node at each m", "N")
    seed: int = option(0, "the seed of all random draws", "N")

    def __post_init__(self) -> None:
        settle(
            self,
            m=as_numbers("m", self.m),
            runs=as_whole("runs", self.runs, 1, 10**9),
            seed=as_whole("seed", self.seed, 0),
        )


@dataclass(frozen=True)
class Sweeps:
    """The study's comparisons"""

    shuffles: int = option(10, "copies with shuffled weights, for the null model", "N")
    cutoffs: tuple[float, ...] | None = option(
        None, "cut-offs in merged weights (default: about 20 quantiles of the weights)", "LIST"
    )

    def __post_init__(self) -> None:
        settle(self, shuffles=as_whole("shuffles", self.shuffles, 0, MOST_LISTED))
        if self.cutoffs is not None:
            settle(self, cutoffs=as_numbers("cutoffs", self.cutoffs))
