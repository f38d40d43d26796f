from dataclasses import dataclass

import pytest

from wkshell_spark.errors import InputError
from wkshell_spark.sources import Reading, limits, read_source, survey
from wkshell_spark.sources.formats.reader import read_files
from wkshell_spark.sources.rows.on_driver import settle
from wkshell_spark.sources.storage.listing import list_files


@pytest.fixture
def write(tmp_path):
    def write(content, name="edges.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@dataclass
class Parsed:
    links: list
    labels: dict
    mutual: list
    directed: bool
    phrases: str
    notices: str
    skipped: int

    @property
    def text(self):
        """The links in order, as `a/b/2 b/c/3`."""
        return " ".join("/".join([a, b, *(f"{w:g}" for w in rest)]) for a, b, *rest in self.links)


@pytest.fixture(scope="session")
def parse():
    """Read a file that the driver parses, with no Spark."""

    def parse(path, **options):
        document = read_files(None, list_files(None, str(path)), Reading(**options))
        read = settle(document)
        links = sorted(zip(*filter(None, [read.src, read.dst, read.weights]), strict=True))
        assert len(read.mutual) == len(links)
        said = ", ".join(read.phrases), "\n".join(read.notices)
        return Parsed(links, read.labels, read.mutual, document.directed, *said, read.skipped)

    return parse


@pytest.fixture
def in_parallel(monkeypatch):
    """Have Spark read even the smallest edge list."""
    monkeypatch.setattr(limits, "MOST_BYTES_PARSED_HERE", 0)


@pytest.fixture
def links(spark):
    """The sorted rows of a source, none of which may be bad."""

    def links(edges, **options):
        source = read_source(spark, edges, Reading(**options))
        rows = source.rows.drop("mutual").collect()
        assert [row.fault for row in rows if row.fault] == []
        if source.size is not None:
            assert (
                len(rows) == source.size.rows
                if source.size.exact
                else source.size.rows >= len(rows)
            )
        return sorted(tuple(row)[:-1] for row in rows)

    return links


@pytest.fixture
def refusal(spark):
    """The message with which a source is refused."""

    def refusal(edges, **options):
        with pytest.raises(InputError) as raised:
            survey(read_source(spark, edges, Reading(**options)))
        return str(raised.value)

    return refusal
