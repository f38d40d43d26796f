"""Result folders written with pyarrow alone, and the commands that open them."""

import argparse
import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from wkshell_spark.cli import viewing

RELEASED = Path(__file__).parent / "results" / "format-1"  # a study by the first release
CHECKSUMS = {"write_page_checksum": True} if int(pa.__version__.split(".")[0]) >= 15 else {}

# Text that some format would take for something else. XML can hold all of it.
ODD_IDS = [
    "=1+1",
    "007",
    "7",
    "<b>R&D</b>",
    "</script><script>window.ran=1</script>",
    "\"]]>&amp;'",
    "@SUM(A1)",
    "+cmd|x",
    "-2+3",
    "-5",
    "'=1+1",
    " =1+1 ",
    "1e5",
    "TRUE",
    "#N/A",
    "2024-03-01",
    "_x0041_x0042_",
    "a,b;c",
    "two\nlines\r\n",
    "\ttab",
    "C:\\new",
    "東京 🚆",
]
CONTROL_IDS = ["a\x01b", "a\\x01b", "a\\x5cx01b", "\x1b[2Jgone", "nul\x00", "\uffff", "\x9b\u202e"]


def command(*words):
    parser = argparse.ArgumentParser()
    viewing.add_commands(parser.add_subparsers(dest="command"))
    return viewing.run(vars(parser.parse_args(map(str, words))))


def manifest_of(tables, kind="decompose", options=(), counts=(), **more):
    nodes = len(tables.get("nodes", ())) or 9
    all_m = {
        m
        for name in ("spreading", "seeds")
        if name in tables
        for m in tables[name]["m"].unique().to_pylist()
    }
    return {
        "format_version": 1,
        "command": kind,
        "source": {"name": "data/flights.csv", "recognised": []},
        "options": {**({"m": sorted(all_m), "runs": 100} if all_m else {}), **dict(options)},
        "counts": {"nodes": nodes, "links": len(tables.get("links", ())), **dict(counts)},
        "versions": {},
        **more,
    }


def store(folder, tables, kind="decompose", **facts):
    """Each table goes into three files, of which one is empty, as Spark may leave it."""
    files = []
    for name, table in tables.items():
        (folder / name).mkdir(parents=True)
        half = len(table) // 2
        for number, part in enumerate([table[:0], table[half:], table[:half]]):
            files.append(f"{name}/part-{number}.parquet")
            pq.write_table(part, folder / files[-1], **CHECKSUMS)
    manifest = {**manifest_of(tables, kind, **facts), "run": "0123abcd", "files": files}
    (folder / "manifest.json").write_text(json.dumps(manifest))
    return folder


def table(columns, *rows):
    return pa.table(dict(zip(columns.split(), map(list, zip(*rows, strict=True)), strict=True)))


def flights():
    """The README's six airports. The nodes differ most at m = 2, where DEN spreads furthest."""
    reach = {
        0.0: [1 / 6] * 6,
        2.0: [0.8, 0.85, 0.9, 0.4, 0.2, 0.25],
        8.0: [1.0, 1.0, 1.0, 1.0, 0.9, 0.95],
    }
    nodes = table(
        "id label degree strength weighted_degree shell core_distance",
        ("ATL", "Atlanta", 2, 1530.0, 7, 6, 0),
        ("ORD", "Chicago O'Hare", 3, 1770.0, 9, 6, 0),
        ("DEN", None, 3, 1650.0, 8, 6, 0),
        ("SLC", "Salt Lake City", 2, 370.0, 3, 2, 1),
        ("BOI", "Springfield", 1, 70.0, 1, 1, 2),
        ("MSN", "Springfield", 1, 110.0, 1, 1, 2),
    )
    ids = nodes["id"].to_pylist()
    return {
        "nodes": nodes,
        "links": table(
            "src dst weight shell core_distance",
            ("ATL", "ORD", 920.0, 6, 0),
            ("ATL", "DEN", 610.0, 6, 0),
            ("ORD", "DEN", 740.0, 6, 0),
            ("DEN", "SLC", 300.0, 2, 1),
            ("SLC", "BOI", 70.0, 1, 2),
            ("ORD", "MSN", 110.0, 1, 2),
        ),
        "spreading": table(
            "id m runs infected_fraction std_error",
            *((i, m, 100, f, 0.01) for m in reach for i, f in zip(ids, reach[m], strict=True)),
        ),
    }


def seeds():
    return {
        "seeds": table(
            "method m rank id label infected_fraction std_error",
            ("strength", 1.0, 1, "ORD", "Chicago", 0.5, 0.01),
            ("strength", 1.0, 2, "DEN", None, 0.6, 0.01),
            ("greedy", 1.0, 2, "SLC", "Salt Lake City", 0.75, 0.02),
            ("greedy", 1.0, 1, "ORD", "Chicago", 0.5, 0.01),
            ("given", 1.0, 1, "BOI", None, 0.2, 0.01),
            ("greedy", 3.0, 1, "DEN", None, 0.9, 0.01),
            ("greedy", 3.0, 2, "MSN", None, 0.95, 0.01),
        )
    }


def ring(ids, kind=None):
    """One shell of those nodes, each labelled with the next one's id. Weights need 17 digits."""
    count, names = len(ids), pa.array(ids, kind)
    following = pa.array(ids[1:] + ids[:1], kind)
    shell = {"shell": [2] * count, "core_distance": [0] * count}
    measures = {"degree": [2] * count, "strength": [0.1 + 0.2] * count}
    return {
        "nodes": pa.table(
            {"id": names, "label": following.cast(pa.string()), **measures}
            | {"weighted_degree": [2] * count, **shell}
        ),
        "links": pa.table(
            {"src": names, "dst": following, "weight": [(n + 1) / 7 for n in range(count)], **shell}
        ),
    }


def ladder(count, per_shell):
    """Node n lies n // per_shell shells from the core. The last one spreads furthest."""
    numbers = np.arange(count)
    distance = numbers // per_shell
    measures = {
        "degree": numbers % 1200,
        "strength": numbers / 1000,
        "weighted_degree": count - numbers,
    }
    shell = {"shell": distance.max() + 1 - distance, "core_distance": distance}
    reach = {"infected_fraction": (numbers + 1) / count, "std_error": pa.nulls(count, pa.float64())}
    return {
        "nodes": pa.table({"id": numbers, **measures, **shell}),
        "spreading": pa.table(
            {"id": numbers, "m": np.ones(count), "runs": np.ones(count, int), **reach}
        ),
    }
