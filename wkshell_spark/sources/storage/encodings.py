"""Recognising a text's encoding."""

from __future__ import annotations

import codecs
import re

from wkshell_spark.errors import InputError, printable

BOM = "\ufeff"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",  # begins with UTF-16's mark, so it comes first
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([A-Za-z][\w.-]*)["']""")


def is_wide(encoding: str) -> bool:
    """Whether a line break takes more than one byte."""
    return encoding.startswith(("utf-16", "utf-32"))


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark, or UTF-16's zero bytes, give away."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0:2000:2].count(0), head[1:2000:2].count(0)
    if max(even, odd) > max(len(head[:2000]) / 8, 10 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def recognise_encoding(name: str, head: bytes, given: str | None) -> str:
    """Python's name for the encoding of a file that starts with `head`."""
    marked = marked_encoding(head)
    if given in ("utf-16", "utf-32"):
        return marked if marked and marked.startswith(given) else f"{given}-le"
    if known := (marked if head.startswith(tuple(_MARKS)) else given or marked):
        return known
    if declared := _DECLARATION.match(head):
        try:
            if "a".encode(declared[1].decode()) == b"a":
                return codecs.lookup(declared[1].decode()).name
        except (LookupError, ValueError):
            raise InputError(f"{name} declares an unknown encoding. Give --encoding.") from None
    text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(head)
    stray = len(re.findall("[\udc80-\udcff]", text))
    # A few stray bytes do not turn UTF-8 into a code page: their rows are refused instead.
    if stray <= 4 * len(re.findall("[^\0-\x7f\udc80-\udcff]", text)) and not _is_foreign(text):
        return "utf-8"
    runs = re.findall(rb"[\x80-\xff]+", head)
    # Western languages have an accent here and there; other scripts fill whole words.
    if 2 * sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs)):
        line = next(line for line in head.splitlines() if not line.isascii())
        raise InputError(
            f"{name} is neither UTF-8 nor Western European text:\n  {printable(line)}\n"
            "Give --encoding, such as windows-1251, gbk or shift_jis."
        )
    return "cp1252"


def _is_foreign(text: str) -> bool:
    """Two-byte encodings form valid UTF-8 now and then, but between runs of stray bytes."""
    return len(re.findall("[\udc80-\udcff]{2}", text)) > len(re.findall("[^\0-\x7f]", text)) / 8


def sample_text(head: bytes, encoding: str) -> str:
    """Decode the start of a file, which may end inside a character."""
    return codecs.getincrementaldecoder(encoding)("replace").decode(head).lstrip(BOM)


def whole_text(name: str, content: bytes, given: str | None) -> tuple[str, tuple[str, ...]]:
    """Decode a whole file, and say what the summary says of its encoding."""
    encoding = recognise_encoding(name, content[: 2**24], given)
    try:
        return content.decode(encoding).lstrip(BOM), encoding_phrases(encoding)
    except UnicodeDecodeError as error:
        near = content[max(0, error.start - 30) : error.end + 30]
        raise InputError(
            f"{name} has bytes that are not valid {encoding}:\n  {printable(near)}\n"
            "--encoding names the file's encoding, such as windows-1252."
        ) from None


def encoding_phrases(encoding: str) -> tuple[str, ...]:
    if encoding == "utf-8":
        return ()
    if encoding.startswith("cp125"):
        return (f"Windows-{encoding[2:]}",)
    return (encoding[:6].upper() if is_wide(encoding) else encoding.upper(),)
