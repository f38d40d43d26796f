"""Delimited text with a link in each row.

source,target,weight
Oslo,Rome,120
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from wkshell_spark.sources import limits
from wkshell_spark.sources.formats.opened import Opened
from wkshell_spark.sources.formats.recognise import samples
from wkshell_spark.sources.rows.document import Document
from wkshell_spark.sources.rows.faults import no_links
from wkshell_spark.sources.text.layout import recognise_batches
from wkshell_spark.sources.text.plan import make_plans
from wkshell_spark.sources.text.serial import parse_rows

if TYPE_CHECKING:
    from wkshell_spark.sources.source import Source


def read(opened: Opened) -> Document | Source:
    name, reading, sample = opened.listing.name, opened.reading, opened.sample
    batches = recognise_batches(name, samples(opened), reading)
    if not batches:
        raise no_links(name)
    plans = make_plans(batches, reading)
    is_small = sample.is_whole and len(sample.head) <= limits.MOST_BYTES_PARSED_HERE
    if is_small and len(opened.listing.files) == 1:
        return parse_rows(Document(sample.file.name, reading), sample, plans[0])

    from wkshell_spark.sources.text.parallel import read_rows

    return read_rows(opened.spark, name, plans, reading)
