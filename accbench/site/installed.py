"""Looks up the installed components that records name."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from accbench.cache.fingerprint import CodeChanges
from accbench.core.dataset import Card, Task
from accbench.core.errors import AccbenchError, blaming
from accbench.data.catalog import build_dataset, is_present
from accbench.registry.build import Built, build
from accbench.registry.discovery import registry
from accbench.registry.hooks import Kind
from accbench.windows.recordings import Source


@dataclass(frozen=True, eq=False)
class Installed:
    """Builds each component once, and reads no recordings.

    `unavailable` names what was asked for and is not here.
    """

    unavailable: set[str] = field(default_factory=set)
    _built: dict[tuple[Kind, str], Built | None] = field(default_factory=dict)
    _subjects: dict[str, list[str] | None] = field(default_factory=dict)
    _changes: CodeChanges = field(default_factory=CodeChanges)

    def built(self, kind: Kind, spec: str) -> Built | None:
        if (kind, spec) not in self._built:
            self._built[kind, spec], name = None, spec.partition(":")[0]
            try:
                with blaming(f"The {kind} '{spec}'"):
                    # Only registered names, so that a record cannot point us at a folder.
                    registry().find(kind, name)
                    found = build_dataset(spec) if kind == "dataset" else build(kind, spec)
                self._built[kind, spec] = found
            except AccbenchError:
                self.unavailable.add(name)
        return self._built[kind, spec]

    def card(self, dataset: str | None) -> Card | None:
        known = dataset and dataset.partition(":")[0] in registry().names("dataset")
        built = self.built("dataset", dataset) if dataset and known else None
        return built.instance.card if built else None

    def task(self, dataset: str | None, name: str | None) -> Task | None:
        card = self.card(dataset)
        return next((task for task in card.tasks if task.name == name), None) if card else None

    def subjects(self, dataset: str) -> list[str] | None:
        """In natural order. None where the dataset's files are absent."""
        if dataset not in self._subjects:
            built = self.built("dataset", dataset) if self.card(dataset) else None
            present = built and is_present(built.instance.card)
            if built and not present:
                self.unavailable.add(f"the recordings of {dataset}")
            self._subjects[dataset] = Source(built).subjects() if built and present else None
        return self._subjects[dataset]

    def outdated(self, record: Any) -> list[str]:
        """The parts whose code has changed since the record was made."""
        # The first release kept no fingerprint of its scoring code, which has since changed.
        unknown = set() if "harness" in record else {"harness"}
        return sorted(unknown | self._changes.since(record))

    def tuned_on_its_data(self, record: Mapping[str, Any]) -> bool:
        """True if the model was tuned on the dataset that scores it, or on the same people."""
        tuned = {*record.get("tuned_on", ()), *declared_tuned_on(record)}
        scored = record["test_dataset"] or record["dataset"]
        cohorts = {name: card.cohort for name in (scored, *tuned) if (card := self.card(name))}
        cohort = cohorts.get(scored) or scored
        return scored in tuned or cohort in {cohorts.get(name) or name for name in tuned}


def registered(record: Mapping[str, Any], kind: str) -> str | None:
    """A component's spec, unless it was a Python object or came from a model file."""
    component = record["components"][kind]
    if "saved_model" in record and kind in ("model", "featurizer"):
        return None
    return component["spec"] if component["plugin"] or record["arguments"] else None


def declared_tuned_on(record: Mapping[str, Any]) -> tuple[str, ...]:
    claims = registered(record, "model") and registry().claims.get(("model", record["model"]))
    return claims[0].component.tuned_on if claims else ()
