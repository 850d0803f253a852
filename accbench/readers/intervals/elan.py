"""Reads ELAN's annotation format, EAF."""

from __future__ import annotations

from pathlib import Path
from xml.etree.ElementTree import Element

from defusedxml import ElementTree

from accbench.core.errors import DataError
from accbench.core.progress import log
from accbench.readers.intervals.marks import Mark
from accbench.readers.signals.tables import MAX_TABLE_BYTES


def read_eaf(path: Path) -> list[Mark]:
    """An annotation that refers to another takes that one's times."""
    if path.stat().st_size > MAX_TABLE_BYTES:
        raise DataError(f"{path} is over the limit of {MAX_TABLE_BYTES >> 20} MiB for labels.")
    try:
        root = ElementTree.fromstring(path.read_bytes().lstrip())
        slots = {
            slot.get("TIME_SLOT_ID"): int(slot.attrib["TIME_VALUE"]) / 1000
            for slot in root.iter("TIME_SLOT")
            if "TIME_VALUE" in slot.attrib
        }
    except (ElementTree.ParseError, ValueError, LookupError, OverflowError) as error:
        raise DataError(f"Cannot read {path} as an ELAN file: {error}. Save it again.") from error
    header = root.find("HEADER")
    if root.tag != "ANNOTATION_DOCUMENT":
        raise DataError(f"{path} is not an ELAN file: it holds no ANNOTATION_DOCUMENT.")
    if header is not None and header.get("TIME_UNITS", "milliseconds") != "milliseconds":
        raise DataError(f"{path} counts time in frames. Export it as text, in seconds.")
    by_id = {one.get("ANNOTATION_ID", ""): one for one in root.iterfind("TIER/ANNOTATION/*")}
    marks, untimed = [], 0
    for tier in root.iterfind("TIER"):
        for one in tier.iterfind("ANNOTATION/*"):
            timed = _aligned(one, by_id)
            start_s, end_s = (slots.get(timed.get(f"TIME_SLOT_REF{n}", "")) for n in (1, 2))
            if start_s is None or end_s is None or end_s < start_s:
                untimed += 1
            else:
                label = one.findtext("ANNOTATION_VALUE", "").strip()
                marks.append(Mark(start_s, end_s, label, tier.get("TIER_ID", "")))
    if untimed:
        log.warning(f"{path.name}: {untimed} annotations are not aligned in time, and are unused.")
    return marks


def _aligned(annotation: Element, by_id: dict[str, Element]) -> Element:
    seen = set()
    while (parent := annotation.get("ANNOTATION_REF")) in by_id and parent not in seen:
        seen.add(parent)
        annotation = by_id[str(parent)]
    return annotation
