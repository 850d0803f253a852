"""Short names for models whose settings would fill a table."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable

from accbench.suites.core_table import without_quick

_LONGEST = 35
_SHORTENED = re.compile(r"[:,]schedule=(quick|quick-raw|trial)(?![^, ])")


def is_shortened(name: str) -> bool:
    """True for a network that was given one of the shortened training schedules."""
    return bool(_SHORTENED.search(name))


def model_of(name: str) -> str:
    """Without settings and featurizer."""
    return re.split(r":| \[", name)[0]


def short_names(names: Iterable[str]) -> dict[str, str]:
    """A long name becomes a variant of its model, numbered where the model has several.

    The quick schedule is dropped, so whatever shows the name must also ask `is_shortened`.
    """
    short = {name: without_quick(name) for name in sorted(set(names))}
    variants = defaultdict(list)
    for name, plain in short.items():
        if len(plain) > _LONGEST and plain != model_of(name):
            variants[model_of(name)].append(name)
    for model, own in variants.items():
        for number, name in enumerate(own, 1):
            short[name] = f"{model} (variant {number})" if own[1:] else f"{model} (variant)"
    return short
