"""Checks for a model."""

from __future__ import annotations

import copy
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import cloudpickle
import numpy as np

from accbench.core.context import running
from accbench.core.model import accepts
from accbench.engine.training_data import facts_of, featurizer_for, training_set
from accbench.models import fitting
from accbench.registry.build import Built
from accbench.testing.featurizers import workable
from accbench.testing.samples import Sample, expect, same
from accbench.windows.features import Featurized
from accbench.windows.load import Data, load

_PEOPLE = 5
_NEEDS = {
    "groups": ("fit", "groups"),
    "cv": ("fit", "cv"),
    "train_order": ("fit", "order"),
    "unlabelled": ("fit", "unlabelled"),
    "order": ("predict_proba", "order"),
}


class ModelChecks:
    """The model is fitted on three people. The other two are its targets."""

    def __init__(self, built: Built, featurizer: Any) -> None:
        self.template = built.instance
        quick = getattr(self.template, "check_params", {})
        if quick := {key: value for key, value in quick.items() if key not in built.spec.params}:
            self.template = copy.deepcopy(self.template).set_params(**quick)
        self.featurizer = featurizer_for(built, featurizer)

    @cached_property
    def data(self) -> Data:
        rate_hz, window_s = workable(self.featurizer)
        sample = Sample(rate_hz, window_s, _PEOPLE, seconds=6 * window_s)
        # A frame-level model takes only the windows that it asks for.
        owners = (self.template, self.featurizer.instance)
        sizes: dict[str, Any] = {
            name: next(filter(None, (getattr(owner, name, None) for owner in owners)), None)
            for name in ("window_s", "hop_s")
        }
        return load(sample, featurizer=self.featurizer.instance, cache=False, **sizes)

    @contextmanager
    def running(self) -> Iterator[None]:
        with running(facts_of(self.data)):
            yield

    def training(self) -> fitting.Training:
        data, unlabelled = self.data, None
        if "unlabelled" in fitting.model_uses(self.template):
            spare = [data.X[data.groups == person] for person in range(_PEOPLE)]
            unlabelled = Featurized(spare, data.feature_names, "", 0.0)
        return training_set(data, np.flatnonzero(data.groups < 3), self.template, 0, unlabelled)

    @cached_property
    def fitted(self) -> tuple[Any, fitting.Training]:
        given = self.training()
        with self.running():
            return fitting.fit(self.template, given, 0), given

    def scores(self, model: Any, rows: np.ndarray, X: np.ndarray | None = None) -> np.ndarray:
        ordered = "order" in fitting.model_uses(self.template)
        X = self.data.X[rows] if X is None else X
        with self.running():
            order = self.data.order[rows] if ordered else None
            return fitting.predict(model, X, np.arange(2), 2, order)[0]

    def personal(self, model: Any, person: int) -> tuple[Any, np.ndarray]:
        rows = self.data.table.rows_of(person)
        with self.running():
            return fitting.adapted(model, self.data.X[rows]), rows

    def check_shapes(self) -> None:
        model, rows = self.personal(self.fitted[0], 3)
        self.scores(model, rows)
        self.scores(model, rows[:1])

    def check_determinism(self) -> None:
        expected = self.scores(*self.personal(self.fitted[0], 3))
        with self.running():
            # Pickled, as it would travel to a worker.
            again = fitting.fit(pickle.loads(cloudpickle.dumps(self.template)), self.training(), 0)
        expect(
            np.array_equal(expected, self.scores(*self.personal(again, 3))),
            "A second fit with the same seed gave other scores. Draw from `random_state` only.",
        )

    def check_inputs(self) -> None:
        (model, given), kept = self.fitted, self.training()
        expect(
            np.array_equal(given.X, kept.X) and np.array_equal(given.y, kept.y),
            "`fit` changed X or y.",
        )
        model, rows = self.personal(model, 3)
        X = self.data.X[rows]
        self.scores(model, rows, X)
        expect(np.array_equal(X, self.data.X[rows]), "Predicting changed X.")

    def check_leakage(self) -> None:
        used, general = fitting.model_uses(self.template), copy.deepcopy(self.fitted[0])
        model, rows = self.personal(general, 3)
        before = self.scores(model, rows)
        if "order" not in used:
            few = np.arange(len(rows))[self.data.y[rows] == 1][::-2]
            expect(
                same(before[few], self.scores(model, rows[few])),
                "A window's score depends on the other test windows. Declare that: look at them "
                "in `adapt`, or take `order`.",
            )
        other, other_rows = self.personal(general, 4)
        self.scores(other, other_rows)
        if "calibration" in used:
            with self.running():
                for each in (other, model):
                    each.calibrate(self.data.X[other_rows], 1 - self.data.y[other_rows])
        expect(
            same(before, self.scores(model, rows))
            and same(before, self.scores(*self.personal(general, 3))),
            "One person's windows changed another's scores. `adapt` and `calibrate` must return "
            "a new model, and predicting must keep nothing.",
        )

    def check_card(self) -> None:
        declared = getattr(self.template, "uses", ())
        for name in fitting.model_uses(self.template) & set(declared):
            if name in _NEEDS:
                present = accepts(self.template, *_NEEDS[name])
            else:
                present = hasattr(self.template, "adapt" if name == "target" else "calibrate")
            expect(present, f"`uses` has '{name}', but no method takes it.")
