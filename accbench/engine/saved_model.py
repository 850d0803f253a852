"""A model from `train`, made ready to be scored on people whom it has never seen."""

from __future__ import annotations

import uuid
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from accbench.core.dataset import Card
from accbench.core.errors import AccbenchError, LeakageError, some
from accbench.core.hashing import UNREPEATABLE, digest, file_digest
from accbench.core.protocol import WindowTable
from accbench.data.catalog import build_dataset
from accbench.engine.folds import Learner
from accbench.engine.plan import Plan
from accbench.protocols.saved import WithoutTraining
from accbench.registry.build import Built
from accbench.registry.discovery import registry
from accbench.registry.specs import Spec
from accbench.windows.cutting import Cut

if TYPE_CHECKING:
    from accbench.models.manifest import Manifest
    from accbench.models.trained import TrainedModel

_MOST_FINGERPRINTS = 1 << 17
_LEAST_SHARED = 2


def fingerprints(cut: Cut) -> np.ndarray:
    """Hashes of stretches of the recordings, by which a model file knows them again."""
    every = np.concatenate([outline.shingles for outline in cut.outlines])
    return np.unique(every)[:_MOST_FINGERPRINTS]


@dataclass(frozen=True, eq=False)
class SavedModel:
    trained: TrainedModel
    model: Built
    featurizer: Built
    sha256: str | None

    @classmethod
    def open(cls, given: Path | TrainedModel) -> SavedModel:
        from accbench.models.trained import load_model

        is_file = isinstance(given, Path)
        trained = load_model(given) if isinstance(given, Path) else given
        model, features = trained._manifest.model, trained._manifest.featurizer
        spec = Spec(str(given) if is_file else f"saved {model.name}")
        return cls(
            trained,
            Built(trained.estimator, spec, model.params, named=is_file),
            Built(trained.featurizer, Spec.parse(features.spec), features.params),
            file_digest(given) if isinstance(given, Path) else None,
        )

    @property
    def manifest(self) -> Manifest:
        return self.trained._manifest

    @property
    def classes(self) -> dict[str, tuple[str, ...]]:
        return {name: tuple(labels) for name, labels in self.manifest.classes.items()}

    def learner(self, plan: Plan) -> Learner:
        from accbench.models.stored_training import as_fitted
        from accbench.models.trained import facts

        fitted = as_fitted(self.trained, to_calibrate=any(plan.folds[0].calibration))
        key = self.sha256 or digest(uuid.uuid4().hex, UNREPEATABLE)
        return Learner(self.model, key, facts(self.trained), lambda fold, seed: fitted)

    def with_new_people(self, cut: Cut, table: WindowTable, protocol: Built) -> WindowTable:
        """Marks those whom the model was not trained on as the test dataset's."""
        known = self._known(cut)
        excludes = isinstance(protocol.instance, WithoutTraining) and protocol.instance.excludes
        if known and (not excludes or len(known) == len(table.subjects)):
            cure = "Score it on other people"
            if len(known) < len(table.subjects):
                cure = "Leave them out with --protocol saved-model:shared=exclude"
            raise LeakageError(
                f"{self.model.spec} was trained on these people of {self.manifest.dataset}, going "
                f"by their ids or by copied recordings: {some(known)}. {cure}."
            )
        subjects = tuple(replace(s, in_test_dataset=s.name not in known) for s in table.subjects)
        return replace(table, subjects=subjects)

    def _known(self, cut: Cut) -> list[str]:
        about, table = self.manifest, cut.table
        same_ids = self._same_cohort(cut.people[0].part.source.card)
        known = {s.name for s in table.subjects if same_ids and s.name in about.subjects}
        marks = self.trained._arrays.get("fingerprints", np.empty(0, np.uint64))
        for outline, info in zip(cut.outlines, table.recordings, strict=True):
            at = np.searchsorted(marks, outline.shingles)
            inside = at < len(marks)
            if (marks[at[inside]] == outline.shingles[inside]).sum() >= _LEAST_SHARED:
                known.add(table.subjects[info.subject].name)
        same_data = cut.checksum == about.data_checksum
        return [s.name for s in table.subjects if same_data or s.name in known]

    def _same_cohort(self, card: Card) -> bool:
        about, cohort = self.manifest, self.manifest.cohort
        if not cohort and about.dataset in registry().names("dataset"):
            # The first release's files do not name their cohort.
            try:
                cohort = build_dataset(about.dataset).instance.card.cohort
            except AccbenchError:
                cohort = ""
        return cohort == card.cohort if cohort and card.cohort else about.dataset == card.name
