"""Runs a notebook's cells as Databricks would, with stand-ins for `dbutils`, %pip and display."""

from pathlib import Path
from string import Template
from types import SimpleNamespace

NOTEBOOKS = Path(__file__).resolve().parents[2] / "jobs" / "notebooks"


def run_notebook(name, spark, **widgets):
    """Returns what was displayed: lists of rows, and HTML."""
    header, _, source = (NOTEBOOKS / name).read_text().partition("\n")
    assert header == "# Databricks notebook source"
    values, shown = {}, []

    def declare(widget, default, *_):
        values[widget] = str(widgets.get(widget, default))

    def display(frame):
        shown.append([tuple(row) for row in frame.collect()])

    def restart_python():
        names.clear()
        names.update(given)

    stand_in = SimpleNamespace(
        widgets=SimpleNamespace(text=declare, dropdown=declare, get=values.__getitem__),
        library=SimpleNamespace(restartPython=restart_python),
    )
    given = {"spark": spark, "dbutils": stand_in, "display": display, "displayHTML": shown.append}
    names = dict(given)
    for cell in source.split("# COMMAND ----------"):
        magic = cell.strip().replace("# MAGIC ", "")
        if magic.startswith("%sql"):
            display(spark.sql(magic.removeprefix("%sql")))
        elif magic.startswith("%pip"):  # the package is installed, so only the variables count
            Template(magic).substitute(names)
        elif not magic.startswith("%md"):
            exec(compile(cell, name, "exec"), names)
    return shown
