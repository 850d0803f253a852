"""Settles the unit of the acceleration, from what is stated and from the size of gravity."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from accbench.core.errors import AccbenchError, DataError
from accbench.readers.signals.types import Notes

PER_G = {"g": 1.0, "m/s2": 9.80665, "mg": 1000.0}
# How far gravity may measure from 1 g. A thousand is close to common counts per g.
_TOLERANCE = {"g": 1.4, "m/s2": 1.4, "mg": 1.15}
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


def block_means(values: np.ndarray, length: int) -> np.ndarray:
    """Means over a second or two, in which movement cancels and gravity does not."""
    length = max(1, min(length, len(values)))
    whole = len(values) // length * length
    blocks = values[:whole].reshape(-1, length, 3)
    return np.einsum("bij->bj", blocks, dtype=np.float64) / length


def gravity(means: np.ndarray, zero: float = 0.0) -> float:
    # A device that sleeps writes zeros.
    means = means[means.any(axis=1)]
    with np.errstate(over="ignore"):
        return float(np.median(np.linalg.norm(means - zero, axis=1))) if len(means) else 0.0


def unit_of_gravity(size: float) -> str | None:
    for name, per_g in PER_G.items():
        if 1 / _TOLERANCE[name] < size / per_g < _TOLERANCE[name]:
            return name
    return None


def settle_unit(
    given: str | None, stated: str | None, means: np.ndarray, three_axes: bool, notes: Notes
) -> Unit:
    size = gravity(means)
    measured = unit_of_gravity(size) if three_axes else None
    if given is not None:
        unit = given_unit(given)
        if unit is None:
            if not 0 < size < math.inf:
                raise DataError(f"It has no gravity to scale counts by. Give {_CHOICES}.")
            notes.warn(
                f"Counts were scaled so that gravity, {size:.4g}, is 1 g. That is right only if "
                "0 counts mean 0 g; otherwise give the scale and zero, as in --unit 256/g@2048."
            )
            return Unit(f"{size:.4g}/g", size)
    elif stated is not None:
        unit = Unit(stated, PER_G[stated])
        if size / unit.per_g > 3 or (stated == "mg" and measured not in (None, "mg")):
            raise DataError(
                f"The header says {stated}, but gravity measures {size:.4g}. Give {_CHOICES}."
            )
    elif measured is None:
        cause = "raw counts" if size > 15 else "acceleration with gravity removed"
        raise DataError(
            f"It states no unit, and its steady part measures {size:.4g}, which is not gravity in "
            f"g, mg or m/s2. It may hold {cause}. Give {_CHOICES}."
        )
    else:
        if measured == "mg":
            notes.warn(
                f"No unit is stated. Gravity measures {size:.0f}, so the values were read as mg. "
                "If they are raw counts, give the counts per g, as in --unit 1024/g."
            )
        return Unit(measured, PER_G[measured])
    in_g = gravity(means, unit.zero) / unit.per_g
    if three_axes and not 1 / _TOLERANCE["g"] < in_g < _TOLERANCE["g"]:
        cause = "gravity was removed, which models trained with it cannot handle, or "
        notes.warn(
            f"Read as {unit.name}, gravity measures {in_g:.3g} g, not 1 g: "
            f"{cause if in_g < 1 else ''}the unit is wrong (--unit)."
        )
    return unit
