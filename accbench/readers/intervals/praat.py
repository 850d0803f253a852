"""Reads Praat's TextGrid, in its long, short and chronological text forms.

Each is a row of numbers and quoted texts; the long form only adds words between them. praatio
is not used, since it drops the sign of a negative time and takes a cut-off file for a whole one.
"""

from __future__ import annotations

import math
import re

from accbench.core.errors import DataError
from accbench.readers.intervals.marks import LabelFile, Mark, Tier

_TOKEN = re.compile(r'"((?:[^"]++|"")*+)"|![^\n]*|\[[^\]\n]{0,20}\]|([^\s"=!\[]+)')
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_DAMAGED = "It is a damaged or cut-off TextGrid. Save it again from Praat, as a text file."


class _Values:
    def __init__(self, text: str) -> None:
        self._left: list[str | float] = []
        for found in _TOKEN.finditer(text):
            if found[1] is not None:
                self._left.append(found[1].replace('""', '"'))
            elif found[2] and len(found[2]) < 40 and _NUMBER.fullmatch(found[2]):
                self._left.append(float(found[2]))
        self._left.reverse()

    def __bool__(self) -> bool:
        return bool(self._left)

    def text(self) -> str:
        if not self._left or not isinstance(value := self._left.pop(), str):
            raise DataError(_DAMAGED)
        return value.strip()

    def number(self) -> float:
        if not self._left or isinstance(value := self._left.pop(), str) or math.isinf(value):
            raise DataError(_DAMAGED)
        return value


def read_textgrid(text: str) -> LabelFile:
    """Blank intervals are unlabelled time. Points have no length, so their tiers are left out."""
    values = _Values(text)
    chronological = "chronological" in values.text()
    if not chronological and (kind := values.text()) != "TextGrid":
        raise DataError(f"It holds Praat's {kind[:40]}, and no TextGrid.")
    values.number(), values.number()
    tiers, marks = [], []
    for _ in range(int(values.number()) if values else 0):
        tiers.append((values.text() == "IntervalTier", values.text()))
        values.number(), values.number()
        for _ in range(0 if chronological else int(values.number())):
            marks += _entry(values, *tiers[-1])
    while values:
        if not (chronological and 1 <= (number := int(values.number())) <= len(tiers)):
            raise DataError(_DAMAGED)
        marks += _entry(values, *tiers[number - 1])
    names = [name for has_intervals, name in tiers if has_intervals]
    if tiers and not names:
        raise DataError("It has only point tiers, and a label needs a start and an end.")
    if len(set(names)) < len(names):
        raise DataError("Two of its tiers have one name. Rename one in Praat.")
    return LabelFile(marks, "Praat TextGrid", list(map(Tier, names)))


def _entry(values: _Values, is_interval: bool, tier: str) -> list[Mark]:
    start_s = values.number()
    end_s = values.number() if is_interval else start_s
    label = values.text()
    if end_s < start_s:
        raise DataError(_DAMAGED)
    return [Mark(start_s, end_s, label, tier)] if label and is_interval else []
