"""What the components that are installed here say about a record."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from accbench.cache.fingerprint import outdated
from accbench.core.dataset import Card, Task
from accbench.core.errors import AccbenchError, blaming, some
from accbench.core.protocol import promise_of
from accbench.data.catalog import build_dataset, is_present
from accbench.data.labelling import with_classes
from accbench.models.fitting import model_uses
from accbench.registry.build import Built, build
from accbench.registry.discovery import registry
from accbench.registry.hooks import Kind
from accbench.windows.recordings import Source


@dataclass(frozen=True, eq=False)
class Installed:
    """Builds each component once, and reads no recordings.

    `unavailable` maps each name that could not be built to the reason.
    """

    unavailable: dict[str, str] = field(default_factory=dict)
    _built: dict[tuple[Kind, str], Built | None] = field(default_factory=dict)
    _subjects: dict[str, list[str] | None] = field(default_factory=dict)
    _changed: dict[tuple[Any, ...], list[str]] = field(default_factory=dict)

    def built(self, kind: Kind, spec: str) -> Built | None:
        if (kind, spec) not in self._built:
            self._built[kind, spec], name = None, spec.partition(":")[0]
            try:
                with blaming(f"The {kind} '{spec}'"):
                    # Only registered names, so that a record cannot point us at a folder.
                    registry().find(kind, name)
                    found = build_dataset(spec) if kind == "dataset" else build(kind, spec)
                self._built[kind, spec] = found
            except AccbenchError as error:
                self.unavailable[name] = str(error)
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
            self._subjects[dataset] = Source(built).subjects() if built and present else None
        return self._subjects[dataset]

    def outdated(self, record: Any) -> list[str]:
        """The parts whose code has changed since the record was made.

        Asked a component at a time, since hundreds of records share a few dozen components.
        """
        found = []
        for role, part in record["components"].items():
            key = (role, part["name"], part["plugin"], part["code"], str(record.get("harness")))
            if key not in self._changed:
                self._changed[key] = outdated(record | {"components": {role: part}})
            found += self._changed[key]
        return sorted(set(found))

    def tuned_on_its_data(self, record: Mapping[str, Any]) -> bool:
        """True if the model was tuned on the dataset that scores it, or on the same people."""
        tuned = {*record.get("tuned_on", ()), *_tuned_on(record)}
        scored = record["test_dataset"] or record["dataset"]
        cohorts = {name: card.cohort for name in (scored, *tuned) if (card := self.card(name))}
        cohort = cohorts.get(scored) or scored
        return scored in tuned or cohort in {cohorts.get(name) or name for name in tuned}

    def disagreements(self, record: Mapping[str, Any]) -> list[str]:
        """Each way in which the record says of a component what the component does not."""
        current = not self.outdated(record)
        specs = {kind: _registered(record, kind) for kind in record["components"]}
        facts = [*self._of_datasets(record, specs), *self._of_model(record, specs)]
        found: list[str] = []
        if protocol := specs["protocol"] and self.built("protocol", specs["protocol"]):
            found += _against_protocol(record, protocol)
        for key, expected in facts:
            stated = record.get(key)
            # An older record lacks the newer keys. The boards then ask the component.
            if (stated or None) != (expected or None) and (key in record or current):
                found.append(f"its `{key}` is {stated!r}, and its components give {expected!r}")
        scored = specs.get("test_dataset", specs["dataset"])
        if scored and (everyone := self.subjects(scored)) is not None:
            named = {*record["subjects"], *record["unscored"]}
            if odd := named ^ set(everyone[: record["max_subjects"]]):
                found.append(f"its subjects and the dataset's differ in {some(sorted(odd))}")
        card = self.card(specs["dataset"])
        twins = [card and card.twin, (other := self.card(scored)) and other.twin]
        required = (record["command"] or "").endswith(" --require-real")
        if record["command"] and card and other and required != any(twins) and current:
            found.append("its `command` and its datasets differ in --require-real")
        cure = "" if current else ". Its code has changed, so run it again or withdraw it"
        return [fault + cure for fault in found]

    def _of_datasets(
        self, record: Mapping[str, Any], specs: Mapping[str, str | None]
    ) -> Iterator[tuple[str, Any]]:
        kinds = [kind for kind in ("dataset", "test_dataset") if kind in specs]
        cards = {kind: card for kind in kinds if (card := self.card(specs[kind]))}
        yield from ((kind, card.name) for kind, card in cards.items())
        if len(cards) == len(kinds):
            yield "simulated", any(card.simulated for card in cards.values())
            yield "spliced", any(card.spliced for card in cards.values())
        # Without arguments, the task may have been an object with a registered task's name.
        arguments = record["arguments"]
        task = self.task(specs["dataset"], record["task"]) if arguments else None
        if task is None:
            return
        for key in ("window_s", "hop_s"):
            yield key, arguments.get(key, getattr(task, key))
        yield "metric", with_classes(task, record["classes"]).metric
        if "test_dataset" not in specs:
            yield "unranked", task.unranked
            if task.classes:
                yield "classes", list(task.classes)

    def _of_model(
        self, record: Mapping[str, Any], specs: Mapping[str, str | None]
    ) -> Iterator[tuple[str, Any]]:
        model = specs["model"] and self.built("model", specs["model"])
        featurizer = specs["featurizer"] and self.built("featurizer", specs["featurizer"])
        if model:
            yield "tuned_on", list(_tuned_on(record))
        if model and featurizer:
            uses = set(model_uses(model.instance)) - {"calibration"}
            uses |= {"calibration"} if any(map(int, record.get("curve", {}))) else set()
            transductive = getattr(featurizer.instance, "transductive", False)
            yield "uses", sorted(uses | ({"transductive"} if transductive else set()))


def _registered(record: Mapping[str, Any], kind: str) -> str | None:
    """A component's spec, unless it was a Python object."""
    component = record["components"][kind]
    return component["spec"] if component["plugin"] or record["arguments"] else None


def _tuned_on(record: Mapping[str, Any]) -> tuple[str, ...]:
    claims = _registered(record, "model") and registry().claims.get(("model", record["model"]))
    return claims[0].component.tuned_on if claims else ()


def _against_protocol(record: Mapping[str, Any], protocol: Built) -> Iterator[str]:
    promised = promise_of(protocol.instance).leaky
    bundled = type(protocol.instance).__module__.startswith("accbench.protocols")
    # Any protocol may mark single folds as leaky. Ours then say so in a note.
    noted = any(note.startswith("LEAKY") for note in record["notes"])
    if record["leaky"] != promised and (promised or (bundled and not noted)):
        yield f"its `leaky` contradicts the protocol '{protocol.spec}'"
    if not bundled:
        return
    k = protocol.params.get("k", ())
    if set(map(int, record.get("curve", {}))) != ({k} if isinstance(k, int) else set(k)):
        yield f"its calibration sizes are not those of the protocol '{protocol.spec}'"
    if record["folds"] not in _possible_folds(record, protocol):
        yield f"its `folds` cannot come from the protocol '{protocol.spec}' on its subjects"


def _possible_folds(record: Mapping[str, Any], protocol: Built) -> range:
    name, folds = protocol.spec.name, protocol.params.get("folds") or 0
    subjects = len(record["subjects"])
    if name in ("loso", "subject-kfold", "loso-calibration"):
        # A fold is dropped when it has nothing to test or one class to train on.
        least = 1 if folds and record["unscored"] else folds or subjects
        return range(least, (folds or subjects) + 1)
    if name == "cross-dataset":
        return range(1, (folds if protocol.params["shared"] == "exclude" else 1) + 1)
    if name in ("shuffled", "contamination-free") and protocol.params.get("scheme") != "paper":
        return range(subjects, subjects * folds + 1)
    return range(1, sum(map(sum, record["confusion"])) + 1)
