"""A random network, written in a random mix of forms, is read back the same."""

import bz2
import csv
import gzip
import io
import tempfile
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

NAMES = [
    *("007", "7", "7.0", "1e3", "NA", "null", "#4", "%20", "O'Neil", "a.b", "Zürich", "€uro"),
    *("New York", "Hill, North", 'Dock "A"', "x;y", "p|q", "C:\\dir", "two\nlines", "5'10\""),
]
NUMBER_FORMS = [
    lambda number: f"{number}",
    lambda number: f"{number:.8E}",
    lambda number: f"{number:,}",
    lambda number: f"{number}".replace(".", ","),
    lambda number: f"{number:,}".translate(str.maketrans(",.", ".,")),
    lambda number: f"{number:,}".translate(str.maketrans(",.", "\u00a0,")),
]
HEADERS = [("src", "dst", "weight"), ("Source", "Target", "Seats"), ("FROM", "TO", "VALUE")]
PACKERS = {"": bytes, ".gz": gzip.compress, ".bz2": bz2.compress}


@st.composite
def networks(draw):
    ids = st.sampled_from(draw(st.sampled_from([NAMES, [str(i) for i in range(12)]])))
    weights = st.integers(1, 10**8).map(lambda cents: Decimal(cents).scaleb(-2))
    return draw(st.lists(st.tuples(ids, ids, weights), min_size=6, max_size=25))


@st.composite
def files(draw, network):
    """A file's name and its bytes."""
    delimiter = draw(st.sampled_from(",\t;| "))
    line_end = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    spell = draw(st.sampled_from(NUMBER_FORMS))
    rows = [[src, dst, spell(weight)] for src, dst, weight in network]
    above = draw(st.sampled_from([[], ["# made by a test, for a test"], ["% one", "", "% two"]]))
    if header := draw(st.sampled_from([*HEADERS, None])):
        extras = [["", "note"], *([str(i), "as seen"] for i in range(len(rows)))]
        kept = draw(st.sampled_from([slice(0), slice(1), slice(1, 2), slice(2)]))
        rows = [[*extra[kept], *row] for extra, row in zip(extras, [header, *rows], strict=True)]
        first = rows[0][0] == ""  # an index stays in front
        order = [0] * first + draw(st.permutations(range(first, len(rows[0]))))
        rows = [[row[i] for i in order] for row in rows]
        above += draw(st.sampled_from([[], ["Freight in 2024", ""]]))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    lines = []
    for row in rows:
        line = io.StringIO()
        has_gap = delimiter == " " and "" in row
        csv.writer(
            line, delimiter=delimiter, quoting=csv.QUOTE_ALL if has_gap else quoting
        ).writerow(row)
        lines.append(line.getvalue().removesuffix("\r\n"))
    lines.insert(draw(st.integers(2, len(lines))), draw(st.sampled_from(["", "  ", "# a remark"])))
    text = line_end.join([*above, *lines]) + draw(st.sampled_from([line_end, ""]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    ending = draw(st.sampled_from(list(PACKERS)))
    name = draw(st.sampled_from(["edges.csv", "my [1] edges (2).TXT", "_edges"]))
    return name + ending, PACKERS[ending](text.encode(encoding))


@pytest.mark.parametrize(("where", "examples"), [("driver", 200), ("parallel", 12)])
def test_any_mix_of_forms_gives_the_same_rows(request, parse, where, examples):
    if where == "parallel":
        request.getfixturevalue("in_parallel")
    read = (
        request.getfixturevalue("links") if where == "parallel" else lambda path: parse(path).links
    )

    @settings(max_examples=examples)
    @given(data=st.data(), network=networks())
    def check(data, network):
        ids = {node for link in network for node in link[:2]}
        assume("7.0" not in ids or not ids <= {"7", "7.0"})  # else one node, as a float's 7.0 is
        name, content = data.draw(files(network))
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, name)
            path.write_bytes(content)
            assert read(path) == sorted((src, dst, float(weight)) for src, dst, weight in network)

    check()
