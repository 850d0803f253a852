"""Reports what in a dataset would make a score mislead."""

from __future__ import annotations

import tempfile
from itertools import groupby

from accbench.core.dataset import Card
from accbench.core.errors import DataError
from accbench.core.hashing import natural_key
from accbench.core.progress import progress
from accbench.data.audit.labels import confounds, label_lags, missing_classes, too_short
from accbench.data.audit.near_copies import NearCopies
from accbench.data.audit.pairs import named_pairs, near_copy_rows
from accbench.data.audit.report import Audit
from accbench.data.audit.rounded_copies import find_rounded_copies
from accbench.data.audit.signals import odd_gravity
from accbench.data.audit.summary import Summary, summarise
from accbench.data.catalog import DatasetLike, check_max_subjects, open_dataset
from accbench.data.copies import find_copies
from accbench.data.notices import each_once

AUDIT_VERSION = 1


def audit(
    dataset: DatasetLike, *, max_subjects: int | None = None, require_real: bool = False
) -> Audit:
    """Checks a dataset for duplicates, misaligned labels, faulty signals and confounds.

    Returns the findings as a dict of JSON values, which Jupyter shows as a table. It has `plot()`.

    `duplicates` holds pairs of recording names, and `unlisted_duplicates` those pairs of which
    the card's `copies` names neither. `near_copies` holds pairs that recorded one movement in
    different samples. `label_lags` gives the seconds to add to a recording's labels, where the
    evidence is clear. `near_copy_details`, `label_lag_details`, `flat`, `clipped`, `short`,
    `gravity`, `missing_classes` and `confounds` each hold objects with a `detail` in words.
    `warnings` are the reader's.
    """
    check_max_subjects(max_subjects)
    instance = open_dataset(dataset, require_real).instance
    card: Card = instance.card
    subjects = sorted(instance.subjects(), key=natural_key)[:max_subjects]
    found: list[Summary] = []
    lags = []
    with tempfile.TemporaryFile() as scratch:
        search = NearCopies(scratch)
        with progress(f"Reading {card.name}", len(subjects)) as advance, each_once() as said:
            for subject in subjects:
                # The pieces of one file come one after another, and share their labels' clock.
                for _, group in groupby(instance.recordings(subject), lambda r: r.source or r.name):
                    pieces = list(group)
                    lags += label_lags(pieces)
                    for one in pieces:
                        found.append(summarise(one, card.tasks))
                        search.add(one.signal, one.rate_hz)
                advance(1)
        if not found:
            raise DataError(f"'{card.name}' has no recording to audit.")
        matches = search.matches()
    exact = find_copies([one.digest for one in found], [one.shingles for one in found])
    pairs = named_pairs(found, {*exact, *find_rounded_copies([one.excerpts for one in found])})
    near = near_copy_rows(found, matches, named_pairs(found, exact))
    listed = {name for one in found if one.listed_in(card) for name in (one.name, one.source)}
    used = [one for one in found if not one.listed_in(card)]
    return Audit(
        format_version=AUDIT_VERSION,
        dataset=card.name,
        simulated=card.simulated,
        spliced=card.spliced,
        subjects=len(subjects),
        recordings=len(found),
        duplicates=pairs,
        unlisted_duplicates=[pair for pair in pairs if listed.isdisjoint(pair)],
        near_copies=[row["recordings"] for row in near],
        near_copy_details=near,
        label_lags={row["recording"]: row["lag_s"] for row in lags if row["lag_s"]},
        label_lag_details=lags,
        flat=[{"recording": one.name, "detail": one.flat} for one in found if one.flat],
        clipped=[{"recording": one.name, "detail": one.clipped} for one in found if one.clipped],
        short=too_short(found, card.tasks),
        gravity=odd_gravity([one.gravity for one in found]),
        missing_classes=[
            row for task in card.tasks for row in missing_classes(used, task, subjects)
        ],
        confounds=[row for task in card.tasks for row in confounds(used, task)],
        warnings=list(said),
    )
