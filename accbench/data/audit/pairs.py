"""Names the pairs of recordings that the searches for copies find."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from accbench.core.hashing import natural_key
from accbench.data.audit.near_copies import Match
from accbench.data.audit.summary import Summary

_IN_STEP_S = 1.0


def _names(a: Summary, b: Summary) -> tuple[str, str]:
    """Pieces go by the name of their file, unless they copy a piece of the same file."""
    return (a.name, b.name) if a.source == b.source else (a.source, b.source)


def _ordered(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(names, key=natural_key))


def _listed(pairs: Iterable[tuple[str, ...]]) -> list[tuple[str, ...]]:
    return sorted(pairs, key=lambda pair: list(map(natural_key, pair)))


def named_pairs(found: Sequence[Summary], pairs: Iterable[tuple[int, int]]) -> list[list[str]]:
    return list(map(list, _listed({_ordered(_names(found[i], found[j])) for i, j in pairs})))


def near_copy_rows(
    found: Sequence[Summary], matches: Iterable[Match], same_samples: Iterable[list[str]]
) -> list[dict[str, Any]]:
    """`shift_s` is how much later a movement comes in the second recording than in the first."""
    rows = {}
    for match in sorted(matches, key=lambda match: match.correlation):
        a, b = found[match.first], found[match.second]
        names = _names(a, b)
        shift_s = match.shift_s
        if a.source != b.source:
            shift_s += _into_source_s(b, found) - _into_source_s(a, found)
        shift_s = round(shift_s if names == _ordered(names) else -shift_s, 2) + 0.0
        one_clock = bool(a.clock) and (a.subject, a.clock) == (b.subject, b.clock)
        if together := one_clock and abs(b.start_s + match.shift_s - a.start_s) <= _IN_STEP_S:
            fate = "one subject on one clock, so every split keeps them together"
        elif a.subject == b.subject:
            fate = "a split within the subject can leak"
        else:
            fate = f"subjects {a.subject} and {b.subject} share it, so a split by subject can leak"
        rows[_ordered(names)] = {
            "recordings": list(_ordered(names)),
            "shift_s": shift_s,
            "correlation": round(match.correlation, 2),
            "kept_together": together,
            "detail": f"correlation {match.correlation:.2f} at a shift of {shift_s:g} s; {fate}",
        }
    return [rows[pair] for pair in _listed(rows.keys() - set(map(tuple, same_samples)))]


def _into_source_s(piece: Summary, found: Sequence[Summary]) -> float:
    if piece.name == piece.source:
        return 0.0
    return piece.start_s - min(one.start_s for one in found if one.source == piece.source)
