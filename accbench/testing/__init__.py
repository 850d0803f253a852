"""The conformance kit: what `accbench plugin check` runs, as helpers for pytest.

Each `check_*` takes a spec or an object, and raises AssertionError naming every failed check.
"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from accbench.registry.hooks import Kind
from accbench.testing.conformance import run_checks

__all__ = ["check_dataset", "check_featurizer", "check_model", "check_protocol", "check_reader"]


def check_dataset(dataset: Any) -> None:
    """Shapes, determinism, unlisted copies, and a card that matches the recordings."""
    _require("dataset", dataset)


def check_featurizer(featurizer: Any) -> None:
    """Shapes, determinism, unchanged inputs, and honest `reach_s`, `transductive` and rate."""
    _require("featurizer", featurizer)


def check_model(model: Any, featurizer: Any = None) -> None:
    """Shapes, determinism, unchanged inputs, pickling, and no undeclared use of test windows."""
    _require("model", model, featurizer)


def check_protocol(protocol: Any) -> None:
    """Valid, repeatable splits that keep the protocol's promise and leave the table alone."""
    _require("protocol", protocol)


def check_reader(reader: Any, *files: str | os.PathLike[str]) -> None:
    """Reads `files` and its `example()` alike twice, claims no other format, and meets damage."""
    _require("reader", reader, files=[Path(file) for file in files])


def _require(
    kind: Kind, component: Any, featurizer: Any = None, files: Sequence[Path] = ()
) -> None:
    __tracebackhide__ = True
    outcomes = run_checks(kind, component, featurizer, files)
    if failed := [f"{o.check}: {o.detail}" for o in outcomes if o.state == "failed"]:
        raise AssertionError(f"The {kind} '{outcomes[0].name}' fails:\n" + "\n".join(failed))
