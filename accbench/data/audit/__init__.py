"""Reports what in a dataset would make a score mislead."""

from __future__ import annotations

from typing import Any

from accbench.core.dataset import Card
from accbench.core.errors import DataError
from accbench.core.hashing import natural_key
from accbench.core.progress import progress
from accbench.data.audit.labels import confounds, missing_classes, too_short
from accbench.data.audit.rounded import find_rounded_copies
from accbench.data.audit.signals import odd_gravity
from accbench.data.audit.summary import Summary, summarise
from accbench.data.catalog import DatasetLike, check_max_subjects, open_dataset
from accbench.data.copies import find_copies
from accbench.data.notices import each_once

AUDIT_VERSION = 1


def audit(
    dataset: DatasetLike, *, max_subjects: int | None = None, require_real: bool = False
) -> dict[str, Any]:
    """The findings, as JSON values.

    `duplicates` holds pairs of recording names, and `unlisted_duplicates` those pairs of which
    the card's `copies` names neither. `flat`, `clipped`, `short`, `gravity`, `missing_classes`
    and `confounds` each hold objects with a `detail` in words. `warnings` are the reader's.
    """
    check_max_subjects(max_subjects)
    instance = open_dataset(dataset, require_real).instance
    card: Card = instance.card
    subjects = sorted(instance.subjects(), key=natural_key)[:max_subjects]
    found: list[Summary] = []
    with progress(f"Reading {card.name}", len(subjects)) as advance, each_once() as said:
        for subject in subjects:
            found += [summarise(one, card.tasks) for one in instance.recordings(subject)]
            advance(1)
    if not found:
        raise DataError(f"'{card.name}' has no recording to audit.")
    pairs = _duplicates(found)
    listed = {name for one in found if one.listed_in(card) for name in (one.name, one.source)}
    used = [one for one in found if not one.listed_in(card)]
    return {
        "format_version": AUDIT_VERSION,
        "dataset": card.name,
        "simulated": card.simulated,
        "subjects": len(subjects),
        "recordings": len(found),
        "duplicates": pairs,
        "unlisted_duplicates": [pair for pair in pairs if listed.isdisjoint(pair)],
        "flat": [{"recording": one.name, "detail": one.flat} for one in found if one.flat],
        "clipped": [{"recording": one.name, "detail": one.clipped} for one in found if one.clipped],
        "short": too_short(found, card.tasks),
        "gravity": odd_gravity([one.gravity for one in found]),
        "missing_classes": [
            row for task in card.tasks for row in missing_classes(used, task, subjects)
        ],
        "confounds": [row for task in card.tasks for row in confounds(used, task)],
        "warnings": list(said),
    }


def _duplicates(found: list[Summary]) -> list[list[str]]:
    """Pieces go by the name of their file, unless they copy a piece of the same file."""
    exact = find_copies([one.digest for one in found], [one.shingles for one in found])
    pairs = set()
    for i, j in {*exact, *find_rounded_copies([one.excerpts for one in found])}:
        a, b = found[i], found[j]
        names = (a.name, b.name) if a.source == b.source else (a.source, b.source)
        pairs.add(tuple(sorted(names, key=natural_key)))
    return [list(pair) for pair in sorted(pairs, key=lambda pair: list(map(natural_key, pair)))]
