"""The network in a zip or tar archive. It is unpacked in memory: nothing is written anywhere."""

from __future__ import annotations

import io
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import islice

from wkshell_spark.errors import InputError, printable
from wkshell_spark.sources.limits import MOST_DRIVER_BYTES, MOST_FILES, MOST_PACKING_RATIO
from wkshell_spark.sources.storage.file import File, too_large
from wkshell_spark.sources.storage.listing import Listing

ZIP, TAR = rb"PK(?:\x03\x04|\x05\x06)", rb"(?s).{257}ustar"
_UNPACK = "Unpack it, and give the file or the folder."
_DAMAGE = (
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error, NotImplementedError, RecursionError),
    *(EOFError, OSError, ValueError, OverflowError, LookupError),
)
_NO_NETWORK = re.compile(
    r"(?i)(.*/)?(__MACOSX/.*|[._][^/]*|(read.?me|licen[cs]e|copying|citation|meta|changes)\b[^/]*)"
    r"|.*\.(md|rst|pdf|html?|docx?|rtf|png|jpe?g|gif|svg|bib|py|r|m|ipynb|sh|ini|db)"
)
# In order: how archives call the links beside tables of nodes and descriptions.
_LIKELY = [
    r"(?i).*\.(graphml|gexf|gml|net|paj|mtx|gdf|dl|sif|lgl|edges|edgelist)(\.(gz|bz2|xz|zst))?",
    r"(?i)(.*/)?(out\.[^/]*|([^/]*[^a-z/])?(edge|link|arc)(s|_?list)?([^a-z/][^/]*)?)",
]
_PART = r"(.*/)?part[-_.]?[0-9][^/]*"
_SMALL_BYTES = 2**24  # any ratio is harmless below this


@dataclass(frozen=True)
class _Member:
    path: str
    size: int
    read: Callable[[], bytes]


def unpack(
    archive: File, wanted: str | None, is_other: Callable[[list[str]], bool]
) -> Listing | None:
    """The member that holds the network, or the parts of one table.

    None if `is_other` knows the members as those of a document that is a zip archive inside.
    """
    name, content = archive.name, archive.content(_UNPACK)
    kind = "zip" if re.match(ZIP, content) else "tar"
    try:
        members = list(islice((_zip if kind == "zip" else _tar)(name, content), MOST_FILES + 1))
        if len(members) > MOST_FILES:
            raise InputError(f"{name} holds over {MOST_FILES:,} files. {_UNPACK}")
        if kind == "zip" and is_other([member.path for member in members]):
            return None
        if archive.is_member:
            raise InputError(f"{name} is an archive within an archive. Unpack the outer one.")
        chosen, notices = _choose(name, members, wanted)
        if sum(member.size for member in chosen) > MOST_DRIVER_BYTES:
            raise too_large(name, _UNPACK)
        files = [
            File(f"{printable(m.path)} in {name}", m.path, m.size, None, m.read(), is_member=True)
            for m in chosen
            if m.size
        ]
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{name} is a damaged or cut-short {kind} file ({printable(error)}). Copy it again."
        ) from None
    what = f"'{printable(chosen[0].path)}'" if len(chosen) == 1 else f"{len(chosen):,} files"
    return Listing(name, files, phrases=(f"{what} in a {kind} archive",), notices=notices)


def _zip(name: str, content: bytes) -> Iterable[_Member]:
    archive = zipfile.ZipFile(io.BytesIO(content))

    def read(info: zipfile.ZipInfo) -> bytes:
        if info.flag_bits & 1:
            raise InputError(f"{name} is protected by a password. {_UNPACK}")
        # Only with these two does zipfile stop at the declared size.
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{name} is packed by a method other than deflate. {_UNPACK}")
        if info.file_size > max(_SMALL_BYTES, MOST_PACKING_RATIO * info.compress_size):
            raise InputError(
                f"{name} unpacks to over {MOST_PACKING_RATIO:,} times its size. {_UNPACK}"
            )
        with archive.open(info) as member:
            return member.read(info.file_size + 1)

    for info in archive.infolist():
        if not info.is_dir():
            yield _Member(info.filename, info.file_size, partial(read, info))


def _tar(name: str, content: bytes) -> Iterable[_Member]:
    archive = tarfile.TarFile(fileobj=io.BytesIO(content))

    def read(info: tarfile.TarInfo) -> bytes:
        stream = archive.extractfile(info)
        return stream.read() if stream else b""

    for count, info in enumerate(archive):
        if count > MOST_FILES:
            raise InputError(f"{name} holds over {MOST_FILES:,} files. {_UNPACK}")
        if info.isfile():  # no links
            yield _Member(info.name.removeprefix("./"), info.size, partial(read, info))


def _choose(
    name: str, members: list[_Member], wanted: str | None
) -> tuple[list[_Member], tuple[str, ...]]:
    files = [m for m in members if not _NO_NETWORK.fullmatch(m.path)] or members
    if not files:
        raise InputError(f"{name} is an archive with no files.")
    if wanted is not None:
        found = [m for m in members if m.path == wanted]
        found = found or [m for m in members if m.path.endswith(f"/{wanted}")]
        if len(found) == 1:
            return found, ()
    elif len(files) == 1 or all(re.fullmatch(_PART, m.path) for m in files):
        return sorted(files, key=lambda member: member.path), ()
    else:
        likely = [m for m in files if any(re.fullmatch(form, m.path) for form in _LIKELY)]
        if len(likely) == 1:
            said = f"Of the {len(files):,} files in {name}, '{printable(likely[0].path)}' was read."
            return likely, (f"{said} --member names another.",)
    listed = printable(", ".join(f"'{member.path}'" for member in files[:50]), 400)
    raise InputError(f"{name} holds the files {listed}.\nName the one to read with --member.")
