"""Reads ELAN's annotation format, EAF."""

from __future__ import annotations

from urllib.parse import unquote
from xml.etree.ElementTree import Element

from defusedxml import ElementTree

from accbench.core.errors import DataError
from accbench.readers.intervals.marks import LabelFile, Mark, Tier

_DEEPEST = 32


def read_eaf(data: bytes) -> LabelFile:
    """An annotation that refers to another takes that one's times."""
    try:
        root = ElementTree.fromstring(data.lstrip())
        slots = {
            slot.get("TIME_SLOT_ID"): int(slot.attrib["TIME_VALUE"]) / 1000
            for slot in root.iter("TIME_SLOT")
            if "TIME_VALUE" in slot.attrib
        }
        origins_s = _origins_s(root)
    except (ElementTree.ParseError, ValueError, LookupError, OverflowError) as error:
        raise DataError(f"It is not an intact ELAN file: {error}. Save it again.") from error
    header = root.find("HEADER")
    if root.tag != "ANNOTATION_DOCUMENT":
        raise DataError("It is not an ELAN file: it holds no ANNOTATION_DOCUMENT.")
    if header is not None and header.get("TIME_UNITS", "milliseconds") != "milliseconds":
        raise DataError("It counts time in frames. Export it as text, in seconds.")
    by_id = {one.get("ANNOTATION_ID", ""): one for one in root.iterfind("TIER/ANNOTATION/*")}
    marks, tiers, untimed = [], [], 0
    for element in root.iterfind("TIER"):
        tier = Tier(element.get("TIER_ID", ""), element.get("PARTICIPANT", "").strip())
        tiers.append(tier)
        for one in element.iterfind("ANNOTATION/*"):
            timed = _aligned(one, by_id)
            start_s, end_s = (slots.get(timed.get(f"TIME_SLOT_REF{n}", "")) for n in (1, 2))
            if start_s is None or end_s is None or end_s < start_s:
                untimed += 1
            else:
                label = one.findtext("ANNOTATION_VALUE", "").strip()
                marks.append(Mark(start_s, end_s, label, tier.name, subject=tier.speaker))
    notes = [f"{untimed} annotations are not aligned in time, and are unused."] if untimed else []
    return LabelFile(marks, "ELAN", tiers, origins_s=origins_s, notes=notes)


def _origins_s(root: Element) -> dict[str, float]:
    found: dict[str, float] = {}
    for tag, key in (("MEDIA_DESCRIPTOR", "MEDIA_URL"), ("LINKED_FILE_DESCRIPTOR", "LINK_URL")):
        for link in root.iterfind(f"HEADER/{tag}"):
            url = unquote(link.get(key) or link.get(f"RELATIVE_{key}", ""))
            name = url.replace("\\", "/").rpartition("/")[2]
            found.setdefault(name, int(link.get("TIME_ORIGIN") or 0) / 1000)
    return found


def _aligned(annotation: Element, by_id: dict[str, Element]) -> Element:
    """The ancestor that has times. Tiers nest a few deep, so a longer chain is a circle."""
    for _ in range(_DEEPEST):
        if (parent := by_id.get(annotation.get("ANNOTATION_REF", "\0"))) is None:
            break
        annotation = parent
    return annotation
