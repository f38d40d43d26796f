"""The report: one page that needs nothing else to open, of bounded size for any network."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

import jinja2

from wkshell_spark.errors import printable
from wkshell_spark.report import wording
from wkshell_spark.report.answers import SEED_METHODS, Answers
from wkshell_spark.report.panels import Figure
from wkshell_spark.report.rows import Rows
from wkshell_spark.results.layout import FIGURES, REPORT, Manifest

MOST_NODES = 5_000  # in the table that can be searched
_MOST_NAMES = 200
_MOST_SEEDS = 100
_MOST_SEED_SETS = 25


def render(
    manifest: Manifest,
    tables: Mapping[str, Rows],
    figures: Sequence[Figure] = (),
    *,
    within: int | None = None,
    m: float | None = None,
) -> dict[str, bytes]:
    """The page and each figure's panels, by their path in a result.

    Args:
        manifest: The facts of the run.
        tables: Those that the result has, in any row order. `spreading` may hold a single m.
        figures: A study's figures. Their SVG goes into the page as it is.
        within: List only the nodes up to this distance from the core.
        m: The m to show, if not the one at which the nodes differ most.
    """
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "number": wording.figure,
        "percent": wording.percent,
        "setting": wording.setting,
        "some": wording.some,
        "text": printable,
    }
    script = _asset("page.js")
    page = environment.get_template("page.html.j2").render(
        style=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        manifest=manifest,
        remarks=wording.remarks(manifest),
        directed=wording.is_directed(manifest),
        figures=figures,
        within=within,
        m_is_telling=m is None and len(manifest["options"].get("m", ())) > 1,
        **_answers(tables, within, m),
    )
    panels = {
        f"{FIGURES}/{p.name}.svg": p.svg.encode() for figure in figures for p in figure.panels
    }
    return {REPORT: page.encode(), **panels}


def _answers(tables: Mapping[str, Rows], within: int | None, m: float | None) -> dict[str, Any]:
    answers = Answers(tables, m)
    spreaders = answers.spreaders(MOST_NODES) if "spreading" in tables else None
    seed_sets = answers.seed_sets() if "seeds" in tables else {}
    facts: dict[str, Any] = {
        "core": answers.core(_MOST_NAMES) if "nodes" in tables else None,
        "shells": answers.shells() if "nodes" in tables else None,
        "spreaders": spreaders,
        "tie": answers.tie(spreaders) if spreaders else "",
        "m": answers.m if spreaders else None,
        "listed": answers.leading(MOST_NODES, spreaders, within),
        "seed_sets": {k: sets for k, sets in seed_sets.items() if m in (None, k)},
        "seed_methods": SEED_METHODS,
        "most_seeds": _MOST_SEEDS,
        "most_seed_sets": _MOST_SEED_SETS,
        "study": None,
    }
    if "cores" in tables:
        from wkshell_spark.report.study import study_facts  # only a study needs pandas

        distances = "core_distance", "unweighted_core_distance"
        facts["study"] = study_facts(tables)
        facts["entering"] = answers.only_in(*distances, _MOST_NAMES)
        facts["leaving"] = answers.only_in(distances[1], distances[0], _MOST_NAMES)
    return facts


def _asset(name: str) -> str:
    return files("wkshell_spark.report").joinpath("templates").joinpath(name).read_text("utf-8")
