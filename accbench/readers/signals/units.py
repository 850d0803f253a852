"""Settles the unit of the acceleration, from what is stated and from the size of gravity."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from accbench.core.errors import AccbenchError, DataError
from accbench.readers.signals.types import Notes

PER_G = {"g": 1.0, "m/s2": 9.80665, "mg": 1000.0}
# How far gravity may measure from 1 g. A thousand is close to common counts per g.
_TOLERANCE = {"g": 1.4, "m/s2": 1.4, "mg": 1.15}
# Running lifts the magnitude above 1 g, and running or turning over pulls the mean below it.
_MOVING_G = (0.7, 2.0)
_LEAST_STEADY_SHARE = 0.25
_MOST_BLOCKS = 64
MOST_TYPICAL_G, MOST_G = 16.0, 500.0
_SPELLINGS = {
    "m/s2": r"m\W{0,2}(/|per|_|p)?\W{0,2}s(ec(ond)?)?\W{0,4}(2|s|sq(uared)?)",
    "mg": r"mg|milli.?g",
    "g": r"g|g.?s|g.?force",
}
_COUNTS = re.compile(
    r"(?:counts[:=])?(\d+\.?\d*)\s*(?:(?:counts|lsb)?\s*/\s*g)?(?:@(-?\d+\.?\d*))?"
)
_CHOICES = (
    "--unit g, mg or m/s2; for raw counts, the counts per g, as in --unit 256/g "
    "(or 256/g@2048 if 2048 means zero)"
)


@dataclass(frozen=True)
class Unit:
    """A value in g is `(value - zero) / per_g`."""

    name: str
    per_g: float
    zero: float = 0.0


def unit_in(text: str) -> str | None:
    """The unit of acceleration that a column's name ends in or brackets."""
    text = unicodedata.normalize("NFKC", text).lower().replace("−", "-").replace("â", "")
    for name, pattern in _SPELLINGS.items():
        if re.search(rf"(^|[\s_(\[/,.-])({pattern})\s*([)\]*]|$)", text):
            return name
    if metric := re.search(rf"(^|[\s_(\[/,.-])([cm])({_SPELLINGS['m/s2']})\s*([)\]*]|$)", text):
        return f"{PER_G['m/s2'] * (100 if metric[2] == 'c' else 1000):g}/g"
    return None


def given_unit(text: str) -> Unit | None:
    """The unit that a user named. None for `counts`, which gravity is to scale."""
    plain = unicodedata.normalize("NFKC", text).lower().strip().replace("−", "-")
    if plain in ("counts", "raw"):
        return None
    for name, pattern in _SPELLINGS.items():
        if re.fullmatch(pattern, plain):
            return Unit(name, PER_G[name])
    if (counts := _COUNTS.fullmatch(plain)) and 1e-9 < float(counts[1]) < 1e12:
        zero = float(counts[2] or 0)
        return Unit(f"{counts[1]}/g" + (f"@{counts[2]}" if zero else ""), float(counts[1]), zero)
    raise AccbenchError(f"Unknown unit '{text}'. Give {_CHOICES}.")


@dataclass(frozen=True)
class Level:
    """How large a signal typically is.

    `steady` is the size of its mean over a second or two, in which movement cancels and gravity
    does not. `magnitude` is the mean size of its samples over the same time.
    """

    steady: float
    magnitude: float

    @classmethod
    def of(cls, parts: Iterable[np.ndarray], block_rows: int, zero: float = 0.0) -> Level:
        steady, magnitudes = [np.empty(0)], [np.empty(0)]
        for part in parts:
            length = max(1, min(block_rows, len(part)))
            blocks = part[: len(part) // length * length].reshape(-1, length, 3)
            blocks = blocks[:: max(1, len(blocks) // _MOST_BLOCKS)].astype(np.float64)
            # A device that sleeps writes zeros.
            blocks = blocks[blocks.any(axis=(1, 2))] - zero
            steady.append(np.linalg.norm(blocks.mean(axis=1), axis=1))
            magnitudes.append(np.linalg.norm(blocks, axis=2).mean(axis=1))
        sizes = np.concatenate(steady), np.concatenate(magnitudes)
        return cls(*(float(np.median(size)) if len(size) else 0.0 for size in sizes))

    @property
    def unit(self) -> str | None:
        """The unit in which it holds gravity."""
        return next((name for name, per_g in PER_G.items() if self.fits(per_g, name)), None)

    def fits(self, per_g: float, name: str = "g") -> bool:
        tolerance = _TOLERANCE.get(name, _TOLERANCE["g"])
        if 1 / tolerance < self.steady / per_g < tolerance:
            return True
        # The magnitude alone would take brisk movement without gravity for a signal with it.
        moving = _LEAST_STEADY_SHARE * self.magnitude < self.steady < 0.9 * self.magnitude
        return (
            moving and self.steady < per_g and _MOVING_G[0] < self.magnitude / per_g < _MOVING_G[1]
        )


def settle_unit(
    given: str | None,
    stated: str | None,
    parts: list[np.ndarray],
    rate_hz: float,
    three_axes: bool,
    notes: Notes,
) -> Unit:
    """`given` is the user's word, `stated` the file's, and `parts` are stretches of the signal."""
    block_rows = max(16, round(2 * rate_hz))
    level, own = Level.of(parts, block_rows), given_unit(stated) if stated else None
    size, measured = level.steady, level.unit if three_axes else None
    unit = given_unit(given) if given else own
    if given and unit and own and unit.name in PER_G and own.name not in PER_G:
        notes.warn(f"The file states its own scale, {own.name}, so --unit {given} was not used.")
        unit = own
    elif given and unit is None:
        if not size > 0:
            raise DataError(f"It has no gravity to scale counts by. Give {_CHOICES}.")
        notes.guess(
            f"Counts were scaled so that gravity, {size:.4g}, is 1 g. That is right only if "
            "0 counts mean 0 g; otherwise give the scale and zero, as in --unit 256/g@2048.",
            risky=True,
        )
        unit = Unit(f"{size:.4g}/g", size)
    elif unit is None:
        unit = _measured(measured, level, notes)
    elif not given and (
        (not unit.zero and size / unit.per_g > 3) or (stated == "mg" and measured in ("g", "m/s2"))
    ):
        raise DataError(
            f"The header says {stated}, but gravity measures {size:.4g}. Give {_CHOICES}."
        )
    if unit.zero:
        level = Level.of(
            parts if three_axes else [p[:, [2, 2, 2]] for p in parts], block_rows, unit.zero
        )
    if (typical_g := level.magnitude / unit.per_g) > MOST_TYPICAL_G:
        raise DataError(
            f"Read as {unit.name}, it measures {typical_g:,.0f} g most of the time, which no "
            f"wearer does. Check --columns, or give {_CHOICES}."
        )
    if three_axes and not level.fits(unit.per_g):
        in_g = level.steady / unit.per_g
        cause = "gravity was removed, which models trained with it cannot handle, or "
        notes.warn(
            f"Read as {unit.name}, gravity measures {in_g:.3g} g, not 1 g: "
            f"{cause if in_g < 1 else ''}the unit is wrong (--unit)."
        )
    return unit


def _measured(name: str | None, level: Level, notes: Notes) -> Unit:
    if name is None:
        cause = "raw counts" if level.steady > 15 else "acceleration with gravity removed"
        raise DataError(
            f"It states no unit, and its steady part measures {level.steady:.4g}, which is not "
            f"gravity in g, mg or m/s2. It may hold {cause}. Give {_CHOICES}."
        )
    doubt = ""
    if name == "mg":
        doubt = " If they are raw counts, give the counts per g, as in --unit 1024/g."
    elif level.steady * _TOLERANCE[name] < PER_G[name]:
        doubt = " Its mean is lower, as when the wearer runs or turns over; else give --unit."
    notes.guess(
        f"No unit is stated. The signal's magnitude is {level.magnitude:.4g}, so the values were "
        f"read as {name}.{doubt}",
        risky=bool(doubt),
    )
    return Unit(name, PER_G[name])
