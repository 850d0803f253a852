"""Reads single dates and times as people and spreadsheets write them, and never guesses."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from accbench.core.errors import AccbenchError, DataError
from accbench.readers.dates.grammar import STAMP, date_numbers, days_by_order, is_date, offset_s

_NUMBER = re.compile(r"\d+([.,]\d+)?", re.A)
_BARE_HOUR = re.compile(r"(?<=[\s,]\d)(?= ?[ap]\.?m\b)|(?<=[\s,]\d\d)(?= ?[ap]\.?m\b)", re.I)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_SPREADSHEET_DAYS = (20_000, 80_000)
_LONGEST = 100
_EXAMPLE = "Write it like 2024-03-18 14:00"


class _Unclear(Exception):
    """Why a time cannot be read. It continues the sentence "The time '...'"."""


def fixed_zone(text: str) -> tzinfo | None:
    """The zone that an offset such as GMT +01:00 names."""
    seconds = offset_s(text.strip())
    return None if seconds is None else timezone(timedelta(seconds=seconds))


@dataclass(frozen=True)
class WallClock:
    """Reads written dates and times.

    `zone` is that of times written without one. `order` is `dmy`, `mdy` or `ymd`, for dates such
    as 03/04/24.
    """

    zone: tzinfo | None = None
    order: str | None = None

    @classmethod
    def in_zone(cls, name: str | None, order: str | None = None) -> WallClock:
        """The clock of a zone named as Europe/Rome or +01:00."""
        try:
            return cls((fixed_zone(name) or ZoneInfo(name)) if name else None, order)
        except (KeyError, ValueError, OSError) as error:
            raise AccbenchError(
                f"Unknown time zone '{name}'. Give a name such as Europe/Rome, or an offset such "
                "as +01:00."
            ) from error

    @staticmethod
    def join(day: str, hour: str) -> str:
        """One text from a date cell and a time cell, which a spreadsheet may have padded."""
        if _NUMBER.fullmatch(day) and _SPREADSHEET_DAYS[0] < _number(day) < _SPREADSHEET_DAYS[1]:
            day = (_SPREADSHEET_EPOCH + timedelta(days=int(_number(day)))).date().isoformat()
        if re.fullmatch(r"0[.,]\d{3,}|0[.,]\d", hour):
            hour = str(timedelta(seconds=round(_number(hour) * 86400)))
        day = re.sub(r"[ T]0?0:00(:00)?$", "", day)
        return f"{day} {re.sub(r'^(1899-12-3.|1900-01-01)[ T]', '', hour)}".strip()

    def settled_by(self, texts: Iterable[str]) -> WallClock:
        """The clock with the one order of day and month that a whole column allows, if any."""
        if self.order:
            return self
        days = {found["day"] for text in texts if (found := _match(text)) and found["day"]}
        orders = {order for day in days if len(fit := days_by_order(day)) == 1 for order in fit}
        return replace(self, order=orders.pop()) if len(orders) == 1 else self

    def read(self, text: str) -> datetime:
        """The moment, with no zone only if neither the text nor the clock has one.

        Raises `DataError` for a time that is ambiguous or does not exist.
        """
        text = " ".join(text.split())
        if not text:
            raise DataError("The time is missing.")
        try:
            moment, name = self._parse(text)
            if not 1971 <= moment.year <= 2200:
                raise _Unclear(f"falls in the year {moment.year}. {_EXAMPLE}")
            if moment.tzinfo:
                return moment.astimezone(self.zone) if self.zone else moment
            return self._placed(moment, name)
        except _Unclear as unclear:
            reason = str(unclear)
        except (ValueError, OverflowError, OSError) as error:
            reason = f"does not exist ({error})"
        raise DataError(f"The time '{text[:_LONGEST]}' {reason}.")

    def _parse(self, text: str) -> tuple[datetime, str]:
        """The moment as written, and the name of its zone where that is no offset."""
        if text[10:11] in ("T", " ") and text[13:14] == ":":
            with suppress(ValueError):
                return datetime.fromisoformat(text), ""
        if _NUMBER.fullmatch(text):
            return _from_number(_number(text)), ""
        found = None if is_date(text) else _match(text)
        if not found and re.search(r"\d[-/. ]+\w+[-/., ]+\d|[a-z] \d+\w*,? \d", text[:_LONGEST]):
            raise _Unclear(f"has no time of day. {_EXAMPLE}")
        day = f"{found['day'] or ''} {found['year'] or ''}" if found else ""
        readings = set(date_numbers(day, self.order).values())
        if not (found and readings):
            raise _Unclear(f"does not start with a date. {_EXAMPLE}")
        if len(readings) > 1:
            raise _Unclear(
                "could have the day or the month first. Give --date-order dmy or --date-order mdy"
            )
        hour = int(found["h"])
        if found["half"]:
            if not 1 <= hour <= 12:
                raise _Unclear("mixes the 12-hour and the 24-hour clock")
            hour = hour % 12 + 12 * (found["half"][0].lower() == "p")
        microseconds = int((found["f"] or "").ljust(6, "0")[:6])
        clock = time(hour, int(found["m"]), int(found["s"] or 0), microseconds)
        zone = fixed_zone(found["zone"] or "")
        moment = datetime.combine(date(*readings.pop()), clock, zone)
        return moment, "" if zone else found["zone"] or ""

    def _placed(self, moment: datetime, name: str) -> datetime:
        if not name and not self.zone:
            return moment
        readings = [moment.replace(tzinfo=self.zone, fold=fold) for fold in (0, 1)]
        if name:
            readings = [one for one in readings if one.tzname() == name.upper()]
            if not readings:
                raise _Unclear(
                    f"ends in '{name}', which does not name one time zone. Write an offset such "
                    "as +01:00, or give the --timezone that uses this name"
                )
        first, last = readings[0], readings[-1]
        if first.timestamp() > last.timestamp():
            raise _Unclear(f"never came in {self.zone}: the clocks went forward over it")
        if first.timestamp() < last.timestamp():
            raise _Unclear(
                f"came twice in {self.zone}, as the clocks went back. Add its offset, "
                f"{first.isoformat()[-6:]} or {last.isoformat()[-6:]}"
            )
        return first


def _match(text: str) -> re.Match[str] | None:
    text = _BARE_HOUR.sub(":00", " ".join(text.split()))
    return re.match(STAMP, text, re.A | re.I) if len(text) <= _LONGEST else None


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _from_number(number: float) -> datetime:
    """A spreadsheet's count of days, or Unix time in seconds or milliseconds."""
    if _SPREADSHEET_DAYS[0] < number < _SPREADSHEET_DAYS[1]:
        if number.is_integer():
            raise _Unclear(f"has no time of day. {_EXAMPLE}")
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86400))
    for per_second in (1, 1000):
        if 1e9 <= number / per_second < 4e9:
            return datetime.fromtimestamp(number / per_second, UTC)
    raise _Unclear(f"is not a date. {_EXAMPLE}")
