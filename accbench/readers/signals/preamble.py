"""Reads what the lines above a table state: its rate, its start and how it writes dates."""

from __future__ import annotations

import re
from dataclasses import dataclass

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_FRAME_RATE = re.compile(
    rf"(?:frame ?rate|\bfps)\W{{1,6}}{_NUMBER}(?:\s*hz)?|{_NUMBER}\s*(?:fps|frames/s)", re.I
)
_RATE = re.compile(
    rf"(?:\bat|rate|frequency|\bfs|\bodr)\W{{1,6}}{_NUMBER}\s*hz|"
    rf"sampl\w*[ _]?(?:rate|freq\w*)(?:\W{{0,2}}hz)?\W{{1,6}}{_NUMBER}(?!\d|\W*[km])",
    re.I,
)
_START = re.compile(r"^[#/ ]*start[ _]?(date|time|date[ _]?time)\b\W*(\d.*)", re.I | re.M)
_ORDER = re.compile(r"date format ([dM])")
_LONGEST = 20000


@dataclass(frozen=True)
class Preamble:
    rate_hz: float | None
    frames_per_s: float | None
    start: str
    date_order: str | None


def read_preamble(rows: list[list[str]], date_order: str | None) -> Preamble:
    text = "\n".join(" ".join(row).strip() for row in rows)[:_LONGEST]
    starts = {key.lower(): value for key, value in _START.findall(text)}
    order = _ORDER.search(text)
    return Preamble(
        _number(_RATE.search(_FRAME_RATE.sub("", text))),
        _number(_FRAME_RATE.search(text)),
        " ".join(starts[key] for key in sorted(starts)),
        date_order or (order and {"d": "dmy", "M": "mdy"}[order[1]]),
    )


def _number(found: re.Match[str] | None) -> float | None:
    return float((found[1] or found[2]).replace(",", ".")) or None if found else None
