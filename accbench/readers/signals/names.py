"""Finds the header among the rows above the samples, and what each column's name means."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from accbench.core.errors import DataError, some
from accbench.readers.signals.cells import filled_width, number
from accbench.readers.signals.types import Table
from accbench.readers.signals.units import unit_in

_HEADER_ROWS = 8
_PREFIXES = r"a|g|m|w|b|f|gf|la|lin|raw|axis|value|(?:lin(?:ear)?|user|total|raw)?acc[a-z]*?"
_OTHER_PREFIXES = r"gyr[a-z]*?|mag[a-z]*?|grav[a-z]*?|rot[a-z]*?"
_FUSED = re.compile(
    rf"({_PREFIXES}|{_OTHER_PREFIXES})([xyz])|([xyz])(acc[a-z]*|axis|g|val[a-z]*|gyr[a-z]*|mag)"
)
_ACCELERATION = re.compile(
    r"\b(acc(?!ura)|acel|akcel|besch|versnel|xl\b|a\b|g ?f\b|g force|gforce|ускор)|加速度|가속도"
)
_OTHER_SENSOR = re.compile(
    r"gyr|giro|\bmag|compass|\brot|orient|attitude|quat|euler|angle|angular|veloc|\bvel\b|"
    r"\bpos|heading|\bdeg|\brad\b|\bdps\b|°|μt|\but\b|gauss|tesla|flux|\bstd|\bbias|\b[wb]\b|"
    r"^m$|^m \d|counts? per|\bjerk"
)
_WITHOUT_GRAVITY = re.compile(r"\b(lin|linear\w*|linacc\w*|user\w*|free|body|la|dynamic)\b")
_TIME = re.compile(
    r"time|stamp|epoc|elapsed|\bdate|\b(t|ts|s|secs?|seconds?|ms|millis\w*|micros\w*|nanos\w*|"
    r"utc|unix|clock|zeit\w*|datum|temps|tiempo|tempo|tijd|tid|czas|hora|heure|fecha|время|"
    r"yyyy)\b|时间|時間|時刻|시간"
)
_NOT_TIME = re.compile(r"zone|delta|\bdt\b|diff|interval|duration|offset|(m|deg|rad|°)\W?/\W?s")
_TIME_UNITS = {
    "ns": r"n ?s|nsecs?|nanos?|nano ?sec\w*",
    "us": r"[uμ] ?s|[uμ] ?secs?|micros?|micro ?sec\w*",
    "ms": r"m ?s|m ?secs?|millis?|milli ?sec\w*",
    "s": r"s|secs?|seconds?",
    "min": r"mins?|minutes?",
    "h": r"h|hrs?|hours?",
}
_NO_TIME_UNIT = re.compile(r"\b(frames|ticks|samples)\b|time (in )?(frame|tick)$")


@dataclass(frozen=True)
class Name:
    """A column's name, and the text of its other header rows, such as a unit."""

    text: str
    below: tuple[str, ...] = ()

    @property
    def words(self) -> str:
        return words(" ".join([self.text, *self.below]))

    @property
    def unit(self) -> str | None:
        found = next(filter(None, map(unit_in, (*self.below, self.text))), None)
        # Physics Toolbox calls its g-force columns gFx, gFy and gFz.
        return found or ("g" if re.match(r"g ?f(orce)? ?[xyz]?\b", self.words) else None)

    @property
    def is_time(self) -> bool:
        own = words(self.text)
        named = _TIME.search(own) and not _NOT_TIME.search(f"{own} {self.text.lower()}")
        return bool(named) and axis_of(self.text) is None

    @property
    def time_unit(self) -> str | None:
        units = _TIME_UNITS.items()
        return next((name for name, form in units if re.search(rf"\b({form})\b", self.words)), None)

    @property
    def counts(self) -> str | None:
        """What a time column counts instead of time, such as a video's frames."""
        found = _NO_TIME_UNIT.search(self.words)
        return found[1] or f"{found[3]}s" if found and not self.time_unit else None


def words(text: str) -> str:
    """Lower-case words, with camel case and digits taken apart."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])", " ", text)
    return " ".join(re.findall(r"[^\W_]+|°", unicodedata.normalize("NFKC", text).lower()))


def axis_of(text: str) -> tuple[str, str] | None:
    """The axis that a name ends in or holds, and the rest of the name."""
    parts = words(text).split()
    for index in reversed(range(len(parts))):
        if parts[index] in ("x", "y", "z"):
            return parts[index], " ".join(parts[:index] + parts[index + 1 :])
        if fused := _FUSED.fullmatch(parts[index]) or re.fullmatch(
            r"([^a-z\d]+)([xyz])()()|()()([xyz])([^a-z\d]+)", parts[index]
        ):
            pieces = [piece for piece in fused.groups() if piece]
            axis = next(piece for piece in pieces if piece in ("x", "y", "z"))
            pieces.remove(axis)
            return axis, " ".join(parts[:index] + pieces + parts[index + 1 :])
    return None


def triples(names: Sequence[Name]) -> list[tuple[str, tuple[int, ...]]]:
    """Each set of x, y and z columns, with the words that they share."""
    found: dict[tuple[str, int], dict[str, int]] = {}
    for index, name in enumerate(names):
        if axis := axis_of(name.text):
            stem = f"{axis[1]} {words(' '.join(name.below))}".strip()
            # The same names may come again, for another sensor.
            repeat = sum(key[0] == stem and axis[0] in axes for key, axes in found.items())
            found.setdefault((stem, repeat), {})[axis[0]] = index
    whole = [(key[0], axes) for key, axes in found.items() if len(axes) == 3]
    return [(stem, (axes["x"], axes["y"], axes["z"])) for stem, axes in whole]


def is_acceleration(stem: str) -> bool:
    return bool(_ACCELERATION.search(stem))


def is_other_sensor(stem: str) -> bool:
    return bool(_OTHER_SENSOR.search(stem)) or ("grav" in stem and not is_acceleration(stem))


def lacks_gravity(stem: str) -> bool:
    return bool(_WITHOUT_GRAVITY.search(stem))


def header(table: Table, wanted: Sequence[str]) -> list[Name]:
    """A name for each column, all empty if there is no header. `wanted` are names a user gave."""
    if table.names is not None:
        return [Name(name) for name in table.names]
    width = max(map(len, table.head))
    filled = sorted(map(filled_width, table.head))[len(table.head) // 2]
    rows = [_uncommented(row, filled) for row in table.above if any(row)][-_HEADER_ROWS:]
    rows = [row for row in rows if sum(map(bool, row)) >= min(2, filled)]
    asked = {words(name) for name in wanted}

    def fit(index: int) -> tuple[bool, bool, bool, int]:
        row = rows[index]
        names = [Name(cell) for cell in row]
        return (
            bool(asked & {name.words for name in names}),
            bool(triples(names)),
            any(name.is_time and len(name.text) > 2 for name in names) and len(row) >= filled,
            index,
        )

    best = max(range(len(rows)), key=fit, default=None)
    if best is None or not (any(fit(best)[:2]) or _could_be_names(rows[best], filled)):
        return [Name("")] * width
    names, below = rows[best], [row for row in rows[best + 1 :] if len(row) >= min(3, filled)]
    axes = [stem for stem, _ in triples([Name(cell) for cell in names])]
    if best and len(axes) > len(set(axes)) and not below:
        below = [_spread(rows[best - 1], len(names))]
    missing = filled - len(names)
    if missing == 1 and _leads_unnamed(table):
        names, below = ["", *names], [["", *row] for row in below]
    elif missing >= 3 and all(cell.lstrip("-").isdigit() for cell in table.head[0][:filled]):
        raise DataError(
            f"Its header has {len(names)} names but its rows have {filled} cells, as when commas "
            "both part the cells and mark decimals. Export it with semicolons or decimal points."
        )
    names = names + [""] * (width - len(names))
    return [
        Name(name, tuple(row[index] for row in below if index < len(row) and row[index]))
        for index, name in enumerate(names)
    ]


def _uncommented(row: list[str], filled: int) -> list[str]:
    first = row[0].lstrip("#%/ ")
    return row[1:] if row[0] and not first and filled_width(row) > filled else [first, *row[1:]]


def _could_be_names(row: Sequence[str], filled: int) -> bool:
    return len(row) >= filled - 1 and sum(number(cell) is None for cell in row) >= filled - 1


def _spread(row: Sequence[str], width: int) -> list[str]:
    """A sensor's name over all of its columns, as under a merged cell."""
    cells: list[str] = []
    for cell in [*row, *[""] * (width - len(row))]:
        cells.append(cell or (cells[-1] if cells else ""))
    return cells


def _leads_unnamed(table: Table) -> bool:
    """R writes row numbers without a name, and a space parts a date from its time."""
    first = [row[0] for row in table.head[:5]]
    counts = first == [str(n + 1) for n in range(len(first))]
    return counts or bool(re.fullmatch(r"\d+[-/.]\d+[-/.]\d+", first[0]))


def find(names: Sequence[Name], wanted: str | int, option: str) -> int:
    """The column that a user means, by name or by number from 1."""
    text = str(wanted).strip()
    if isinstance(wanted, str):
        bare = [re.sub(r"\s*[(\[].*", "", name.text) for name in names]
        for spellings in ([name.text for name in names], bare):
            matches = [at for at, name in enumerate(spellings) if name and name == text] or [
                at
                for at, name in enumerate(spellings)
                if name and words(name).replace(" ", "") == words(text).replace(" ", "")
            ]
            if matches:
                return next((at for at in matches if "CAL" in names[at].below), matches[0])
    if re.fullmatch(r"[0-9]{1,6}", text) and 1 <= int(text) <= len(names):
        return int(text) - 1
    known = some((name.text for name in names if name.text), 30)
    raise DataError(
        f"It has no column '{text}' ({option}). Give a number from 1 to {len(names)}"
        + (f", or one of: {known}." if known else ".")
    )
