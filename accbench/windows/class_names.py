"""Matches one task's classes to another's, by name."""

import re
from collections.abc import Mapping, Sequence

Classes = Mapping[str, tuple[str, ...]]

_SYNONYMS = (
    "speech speaking speak talking talk",
    "silence silent quiet breathing breathing-normal normal-breathing listening no-speech "
    "non-speech not-speech not-speaking non-speaking not-talking no-talking",
    "coughing cough",
    "laughing laugh laughter",
    "eating eat chewing",
    "sitting sit",
    "standing stand",
    "walking walk normal-walking",
    "running run jogging",
    "ascending upstairs stairs-up ascending-stairs",
    "descending downstairs stairs-down descending-stairs",
    "lying-back supine",
    "lying-stomach prone",
    "nodding nod",
)


def _plain(name: str) -> str:
    """Without case, spaces, hyphens and underscores: lyingBack is lying-back. -1 is not 1."""
    return re.sub(r"(?<=.)[\s_-]+", "", name.strip().casefold())


_MEANINGS = {_plain(word): line.split()[0] for line in _SYNONYMS for word in line.split()}


def _meaning(name: str) -> str:
    return _MEANINGS.get(_plain(name), _plain(name))


def match_labels(trained: Classes, tested: Classes) -> dict[str, str]:
    """The class of `trained` for each label of `tested` that has one.

    A label goes by its class's name where that matches, and otherwise by its own, so `sitting`
    finds a class that covers sitting and standing. An exact name beats a synonym.
    """
    names = {name: name for name in trained}
    # A label that is a number is a code of one dataset, and means nothing in another.
    covered = {label: name for name, labels in trained.items() for label in labels}
    covered = {label: name for label, name in covered.items() if not label.isdigit()}

    def find(word: str) -> str | None:
        for form in (str, _plain, _meaning):
            for known in (names, covered):
                found = {name for other, name in known.items() if form(other) == form(word)}
                if len(found) == 1:
                    return found.pop()
        return None

    matches = {
        label: find(name) or (None if label.isdigit() else find(label))
        for name, labels in tested.items()
        for label in labels
    }
    return {label: name for label, name in matches.items() if name is not None}


def counted_as(trained: Classes, tested: Classes) -> dict[str, str]:
    """The class of `tested` that each class of `trained` counts as on a timeline, if any.

    Against one class and the rest, all that the model calls something else is the rest.
    """
    by_name = match_labels(tested, {name: (name,) for name in trained})
    by_label = match_labels(tested, trained)
    found = {}
    for name, labels in trained.items():
        options = {by_name[name]} if name in by_name else {by_label.get(one) for one in labels}
        if len(options) == 1 and (only := options.pop()):
            found[name] = only
    if len(tested) == 2 and list(tested)[1] in found.values():
        return {name: found.get(name, next(iter(tested))) for name in trained}
    return found


def synonyms(names: Sequence[str]) -> list[str]:
    """Each group of the names that mean the same, in words."""
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(_meaning(name), []).append(f"'{name}'")
    return [" and ".join(group) for group in groups.values() if len(group) > 1]
