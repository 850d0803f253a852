"""How dates, times of day and time zones are written."""

from __future__ import annotations

import contextlib
import re
from datetime import date

DAY_S = 86400.0
_EPOCH = date(1970, 1, 1)
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_ZONE = r"Z|(?:UTC|GMT)? ?[+-]\d\d?:?(?:\d\d)?|[A-Z]{3,4}"
# Python and Arrow both read these patterns. Some loggers put a colon before the milliseconds.
STAMP = (
    r"^\s*(?:\d+ days?,? |(?P<day>.*?\d)(?:[Tt_@]|\.?,? +(?:at )?|, *))??"
    r"(?P<h>\d{1,3})[:.h-](?P<m>\d\d)(?:[:.-](?P<s>\d\d)(?:[.,:_ ](?P<f>\d{1,9})\d*)?)?"
    rf"\s*(?P<half>[AaPp]\.?[Mm]\.?)?\s*(?P<zone>{_ZONE})?(?: (?P<year>\d{{4}}))?\s*$"
)
MINUTES = r"^\s*(?P<m>\d{1,3}):(?P<s>\d\d[.,]\d+)\s*$"


def is_stamp(cell: str) -> bool:
    if len(cell) > 64 or is_date(cell):
        return False
    found = re.match(STAMP, cell, re.A)
    if found and found["day"]:
        return bool(days_by_order(f"{found['day']} {found['year'] or ''}"))
    return bool(found or re.match(MINUTES, cell, re.A)) and ":" in cell


def is_date(cell: str) -> bool:
    form = r"\d{1,4}([-/. ])(\d\d?|[A-Za-z]{3,9})\1\d{1,4}|[A-Za-z]{3,9} \d\d?,? \d{4}"
    return bool(re.fullmatch(form, cell)) and bool(days_by_order(cell))


def date_numbers(text: str, order: str | None = None) -> dict[str, tuple[int, int, int]]:
    """Year, month and day, by each order in which the text could be meant, or by the given one."""
    parts = [int(part) for part in re.findall(r"\d{1,8}", text, re.A)]
    month = next((n for n, name in enumerate(_MONTHS, 1) if name in text.lower()), None)
    if len(parts) == 1 and parts[0] > 19000000:
        parts = [parts[0] // 10000, parts[0] // 100 % 100, parts[0] % 100]
    if month and len(parts) == 2:
        parts = [parts[0], month, parts[1]]
    if len(parts) != 3:
        return {}
    a, b, c = parts
    readings = {"dmy": (_year(c), b, a), "mdy": (_year(c), a, b), "ymd": (_year(a), b, c)}
    # No locale puts the month first between full stops.
    only = "ymd" if a > 31 else "dmy" if month or ("." in text and not order) else order
    return {name: readings[only or name] for name in ("dmy", "mdy")}


def days_by_order(text: str) -> dict[str, int]:
    """Days since 1970, by each order of day and month in which the text is a date."""
    found = {}
    for order, numbers in date_numbers(text).items():
        with contextlib.suppress(ValueError):
            found[order] = (date(*numbers) - _EPOCH).days
    return found


def offset_s(zone: str) -> float | None:
    """Seconds east of UTC, if the text is an offset."""
    if zone.upper() in ("Z", "UTC", "GMT"):
        return 0.0
    found = re.fullmatch(r"(?:UTC|GMT)? *([+-])(\d\d?):?(\d\d)?(?::00)?", zone, re.I | re.A)
    if not found or int(found[2]) > 23 or int(found[3] or 0) > 59:
        return None
    return float(f"{found[1]}1") * (int(found[2]) * 3600 + int(found[3] or 0) * 60)


def _year(number: int) -> int:
    return number + 2000 if number < 100 else number
