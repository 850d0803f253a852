"""Tells which names belong together, as acc/p01.csv and elan/P1_labels.eaf do."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from accbench.readers.signals.names import words

_SUFFIX = re.compile(r"(\.[a-z][a-z\d]{1,7})?(\.(gz|bz2|xz))?$", re.IGNORECASE)
_KIND = re.compile(
    r"labels?|intervals?|annot\w*|events|elan|eaf|praat|textgrids?|boris|rttm|audacity|export"
    r"|acc|accel\w*|imu|sensors?|signals?|data|raw|audio|video"
)
"""Words that say what a file holds, and not whose it is."""


def without_suffix(name: str) -> str:
    """Less its extension, or its two, as in .csv.gz."""
    return _SUFFIX.sub("", name, count=1)


@lru_cache(maxsize=1 << 14)
def parts_of(text: str) -> frozenset[str]:
    """A name's words, each with the number that follows it: P_01 and p1 both give p1."""
    parts: list[str] = []
    takes_number = False
    for word in words(text).split():
        if word.isdecimal():
            number = word.lstrip("0") or "0"
            # Bare numbers keep their order: 1_2 is not 2_1.
            if parts and parts[-1][0].isdigit():
                number, takes_number = f"-{number}", True
            parts.append(parts.pop() + number if takes_number else number)
        elif not _KIND.fullmatch(word):
            parts.append(word)
        takes_number = not (word.isdecimal() or _KIND.fullmatch(word))
    return frozenset(parts)


@dataclass(frozen=True)
class _Name:
    path: str
    folder: str
    base: str
    stem: frozenset[str]
    whole: frozenset[str]
    numbered: frozenset[str]
    """The words that carry a number, without it."""


@lru_cache(maxsize=1 << 14)
def _parsed(name: str) -> _Name:
    path = name.replace("\\", "/").removeprefix("./")
    folder, _, base = path.rpartition("/")
    # Twice, for a label file named after the whole of its recording's name: a.csv.txt.
    stem = parts_of(re.sub(r"\.(csv|wav|mp4)$", "", without_suffix(base)))
    stem = stem or parts_of(folder.rpartition("/")[2])
    whole = stem | parts_of(folder.replace("/", " data "))
    numbered = {part.rstrip("0123456789") for part in whole if part[-1].isdigit()}
    return _Name(path, folder, base, stem, whole, frozenset(numbered))


def _likeness(a: _Name, b: _Name) -> tuple[int, ...] | None:
    """Greater for names that more surely belong together, and None for those that do not."""
    if without_suffix(a.path) == without_suffix(b.path) or a.path == without_suffix(b.path):
        return (3, a.path == b.path, 0)
    shared = a.whole & b.whole
    spelt_alike = without_suffix(a.base) == without_suffix(b.base)
    agreed = {part.rstrip("0123456789") for part in shared if part[-1].isdigit()}
    if (a.numbered & b.numbered) - agreed:
        return None
    if spelt_alike or (a.stem == b.stem and (a.stem or a.folder == b.folder)):
        return (2, len(shared), (a.folder == b.folder) + spelt_alike)
    if (a.stem and a.stem <= b.whole) or (b.stem and b.stem <= a.whole):
        return (1, len(shared), 0)
    return None


@lru_cache(maxsize=8)
def pair_up(recordings: tuple[str, ...], names: tuple[str, ...]) -> dict[str, list[str]]:
    """For each recording, the names that fit it best and fit no other recording better."""
    parsed = {name: _parsed(name) for name in names}
    by_stem: dict[frozenset[str], list[str]] = {}
    for name, one in parsed.items():
        by_stem.setdefault(one.stem, []).append(name)

    def scored(own: _Name, among: Iterable[str]) -> dict[str, tuple[int, ...]]:
        return {name: fit for name in among if (fit := _likeness(own, parsed[name]))}

    fits = {}
    best: dict[str, tuple[int, ...]] = dict.fromkeys(names, (0,))
    for recording in recordings:
        own = _parsed(recording)
        near = (name for name in names if parsed[name].whole & own.whole or not own.stem)
        fits[recording] = scored(own, by_stem.get(own.stem, ())) or scored(own, near)
        for name, fit in fits[recording].items():
            best[name] = max(best[name], fit)
    paired = {}
    for recording, found in fits.items():
        top = max(found.values(), default=None)
        paired[recording] = [name for name, fit in found.items() if fit == top == best[name]]
    return paired


def named_for(person: str, names: Sequence[str]) -> list[int]:
    """The positions of the names that spell a person's id, or else of those that hold it."""
    own = parts_of(person)
    tests = (
        lambda name: name == person,
        lambda name: parts_of(name) == own,
        lambda name: parts_of(name) > own,
    )
    for test in tests if own else tests[: bool(person)]:
        if found := [at for at, name in enumerate(names) if test(name)]:
            return found
    return []
