"""Zip, tar and zstd downloads."""

import gzip
import io
import tarfile
import zipfile

import pandas as pd
import pyarrow as pa
import pytest

from wkshell_spark.errors import InputError
from wkshell_spark.sources.limits import MOST_DRIVER_BYTES

EDGES = b"src,dst,weight\na,b,1\n"


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def tarred(members):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w") as archive:
        for name, content in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return packed.getvalue()


def zstd(content):
    return pa.compress(content, "zstd", asbytes=True)


@pytest.mark.parametrize(
    "pack", [zipped, tarred, lambda m: gzip.compress(tarred(m)), lambda m: zstd(tarred(m))]
)
def test_the_network_is_found_among_the_members(tmp_path, parse, write, pack):
    extras = {"x/README.x": b"About", "x/meta.x": b"name: x", "__MACOSX/._a": b"\0"}
    assert (
        parse(write(pack({"../up.csv.gz": gzip.compress(EDGES), **extras}), "in/a")).text == "a/b/1"
    )
    assert [path.name for path in tmp_path.rglob("*")] == ["in", "a"]

    path = write(pack({"nodes.csv": b"id\na\n", "edges.csv": EDGES}))
    assert "'edges.csv' was read" in parse(path).notices
    path = write(pack({"x/2023.csv": EDGES, "x/2024.csv": EDGES.replace(b"1", b"2")}))
    with pytest.raises(InputError, match=r"(?s)2023.*2024.*--member"):
        parse(path)
    assert parse(path, member="2024.csv").text == "a/b/2"


def test_zstd_is_read_through_all_its_frames(parse, write):
    assert parse(write(zstd(EDGES) + zstd(b"b,c,2\n"), "e.csv.zst")).text == "a/b/1 b/c/2"


def test_the_parts_of_a_table_and_parquet_reach_spark(write, links):
    parts = {"t/part-0.csv": EDGES, "t/part-1.csv": EDGES, "t/_SUCCESS": b""}
    assert links(write(zipped(parts))) == [("a", "b", 1)] * 2
    parquet = pd.DataFrame({"src": ["a"], "dst": ["b"]}).to_parquet()
    assert links(write(tarred({"e.parquet": parquet}))) == [("a", "b")]


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: zipped({"e.csv": EDGES})[:60], "damaged"),
        (lambda: tarred({"e.csv": EDGES * 99})[:900], "damaged"),
        (lambda: zstd(EDGES * 99)[:-4], "damaged"),
        (lambda: zipped({}), "no files"),
        (lambda: zipped({"in.zip": zipped({"e.csv": EDGES})}), "within an archive"),
        (lambda: zipped({"e.csv": EDGES}, zipfile.ZIP_BZIP2), "other than deflate"),
        (lambda: zipped({"e.csv": b" " * 2**25}), "1,000 times"),
        (
            lambda: zstd(tarred({"e": b""})) + zstd(bytes(2**24)) * (MOST_DRIVER_BYTES // 2**24),
            "256 MiB",
        ),
        (lambda: zipped({"content.xml": b"", "META-INF/manifest.xml": b""}), "OpenDocument"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_archive_that_is_not_read_says_why(parse, write, make, named):
    with pytest.raises(InputError, match=named):
        parse(write(make()))
