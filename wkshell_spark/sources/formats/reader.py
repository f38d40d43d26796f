"""From the files behind a path to the reader of their format."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from wkshell_spark.errors import InputError
from wkshell_spark.sources.formats.opened import Opened
from wkshell_spark.sources.formats.recognise import HEAD_BYTES, recognise_format
from wkshell_spark.sources.formats.table import FORMATS
from wkshell_spark.sources.formats.unread import refuse_unread_zip
from wkshell_spark.sources.limits import SAMPLE_BYTES
from wkshell_spark.sources.reading import Reading
from wkshell_spark.sources.rows.document import Document
from wkshell_spark.sources.storage.archives import TAR, ZIP, unpack
from wkshell_spark.sources.storage.listing import Listing

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

    from wkshell_spark.sources.source import Source


def read_files(spark: SparkSession, listing: Listing, reading: Reading) -> Document | Source:
    """Spark is not used for what comes back as a document."""
    if not listing.files:
        raise InputError(f"{listing.name} is empty: it has no links.")
    first, *others = listing.files
    if first.size < SAMPLE_BYTES and first.fetched is None:  # once, for all that look at it
        first = replace(first, fetched=first.stored_bytes())
        listing = replace(listing, files=[first, *others])
    head, _ = first.head(HEAD_BYTES)
    inner = None
    if re.match(ZIP, head) or re.match(TAR, head):
        if others:
            raise InputError(
                f"{listing.name} holds several files, and {first.name} is an archive or a "
                "workbook, which is read one at a time. Name one file."
            )
        inner = unpack(first, reading.member, partial(_is_workbook, first.name))
    elif reading.member is not None and not first.is_member:
        raise InputError(f"{listing.name} is no archive, so --member names nothing.")
    read = (
        read_files(spark, inner, reading) if inner else _read(Opened(spark, listing, reading), head)
    )
    if isinstance(read, Document):
        read.phrases[:0], read.notices[:0] = listing.phrases, listing.notices
        return read
    phrases, notices = (*listing.phrases, *read.recognised), (*listing.notices, *read.notices)
    return replace(read, recognised=phrases, notices=notices)


def _read(opened: Opened, head: bytes) -> Document | Source:
    opened.format = recognise_format(opened, head)
    kind = FORMATS[opened.format]
    if hasattr(kind.module, "read"):
        return kind.module.read(opened)
    document = opened.document(kind.title)
    if opened.names_ends:
        raise InputError(
            f"{document.name} is {kind.title}, which has no columns for --src or --dst."
        )
    kind.module.parse(document, opened.text(document))
    return document


def _is_workbook(name: str, members: list[str]) -> bool:
    refuse_unread_zip(name, members)
    return "xl/workbook.xml" in members
