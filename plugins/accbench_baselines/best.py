"""Our own model: dense networks on descriptors, and a convolutional one on the waveform."""

import copy
from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field
from scipy.special import log_softmax, softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from accbench import AccbenchError, NotApplicable, Order, run_context
from accbench_baselines import networks, waveform
from accbench_baselines.context import pooled
from accbench_baselines.layers import Pass
from accbench_baselines.personal import Personaliser
from accbench_baselines.training import classify, train
from accbench_baselines.waveform import Waveforms

MAX_CONTEXT_S = 10.0
_CLIP = 5.0
_BATCH_VALUES = 1 << 18
_CENTRE_WINDOWS = 2000
# The score, before calibration, of a class that only the calibration windows have.
_NEW_CLASS = -3.0


class Best(ClassifierMixin, BaseEstimator):
    """Averages the log probabilities of two dense networks and a convolutional one.

    A prediction depends on its own window alone, unless `context_s` allows that many seconds in
    all. `members` multiplies the networks, and the cost. With features other than `motion`'s there
    is no waveform, and the dense networks work alone.
    """

    featurizer = "motion"
    predicts_most_probable = True

    def __init__(
        self,
        context_s: Annotated[float, Field(ge=0, le=MAX_CONTEXT_S)] = 0.0,
        members: Annotated[int, Field(ge=1)] = 1,
        networks: Literal["both", "dense", "convolutional"] = "both",
        augment: bool = True,
        random_state: int | None = None,
    ) -> None:
        self.context_s = context_s
        self.members = members
        self.networks = networks
        self.augment = augment
        self.random_state = random_state

    @property
    def uses(self) -> tuple[str, ...]:
        return ("groups", "calibration", *(["order"] if self.context_s else []))

    def reach_s(self, rate_hz: float, window_s: float) -> float:
        return max(0.0, self.context_s - window_s)

    def fit(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None) -> Self:
        """`groups` serves calibration only, which learns from it how people differ."""
        X, y = validate_data(self, X, y, dtype=[np.float32, np.float64])
        self.spare_s_ = self._spare_s()
        self.waveform_size_ = waveform.packed_size(X)
        self.classes_, labels = np.unique(y, return_inverse=True)
        self.trained_classes_ = self.classes_
        raw = X if self.waveform_size_ is None else waveform.unpack(X, *self.waveform_size_)[0]
        self.mean_, spread = raw.mean(axis=0, dtype=float), raw.std(axis=0, dtype=float)
        # A feature that varies only by rounding is switched off, not amplified.
        self.scale_ = np.where(spread > 1e-6 * np.abs(self.mean_) + 1e-12, spread, np.inf)
        descriptors, waveforms = self._inputs(X)

        def dense(forward: Pass, rows: np.ndarray) -> np.ndarray:
            return networks.dense(forward, descriptors[rows], self.augment)

        def convolutional(forward: Pass, rows: np.ndarray) -> np.ndarray:
            assert waveforms is not None
            return networks.convolutional(forward, waveforms[rows], self.augment)

        if self.networks == "convolutional" and waveforms is None:
            raise NotApplicable(
                "best:networks=convolutional needs the waveform of the featurizer 'motion'."
            )
        # A stream for each kind, so that leaving one out does not change the other.
        first, second = np.random.default_rng(self.random_state).spawn(2)
        self.dense_, self.convolutional_ = [], []
        if self.networks != "convolutional":
            for rng in first.spawn(2 * self.members):
                self.dense_.append(train(dense, labels, networks.DENSE, rng))
        if self.networks != "dense" and waveforms is not None:
            for rng in second.spawn(self.members):
                self.convolutional_.append(
                    train(convolutional, labels, networks.CONVOLUTIONAL, rng)
                )

        sample = X[:: -(-len(X) // _CENTRE_WINDOWS)]
        centre = np.concatenate([embeddings for _, embeddings, _ in self._run(sample)]).mean(axis=0)
        people = np.unique(np.zeros(len(y)) if groups is None else groups, return_inverse=True)[1]
        self.personaliser_ = Personaliser().fit(descriptors, labels, people, centre)
        self.calibrated_ = False
        return self

    def calibrate(self, X: np.ndarray, y: np.ndarray) -> Self:
        """The model for the person with these labelled windows, in place of any earlier ones."""
        if not len(y):
            return self
        personal = copy.copy(self)
        personal.classes_ = np.union1d(self.trained_classes_, y)
        descriptors, embeddings, scores = map(np.concatenate, zip(*personal._run(X), strict=True))
        labels = np.argsort(personal._columns())[np.searchsorted(personal.classes_, y)]
        personal.personaliser_ = self.personaliser_.calibrate(
            descriptors, embeddings, scores, labels
        )
        personal.calibrated_ = True
        return personal

    def predict_proba(self, X: np.ndarray, order: Order | None = None) -> np.ndarray:
        check_is_fitted(self)
        pieces = []
        for descriptors, embeddings, scores in self._run(X):
            if self.calibrated_:
                scores = scores + self.personaliser_.correction(descriptors, embeddings)
            pieces.append(scores)
        scores = np.concatenate(pieces)[:, np.argsort(self._columns())]
        if order is not None and self.spare_s_:
            scores = pooled(scores, order, self.spare_s_)
        return softmax(scores, axis=1)

    def predict(self, X: np.ndarray) -> np.ndarray:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def _spare_s(self) -> float:
        """The context that is left beside the window itself."""
        if not 0 <= self.context_s <= MAX_CONTEXT_S:
            raise AccbenchError(f"context_s must be 0 to {MAX_CONTEXT_S:g}, not {self.context_s}.")
        if not self.context_s:
            return 0.0
        facts = run_context()
        if facts.window_s is None or facts.hop_s is None:
            raise AccbenchError(
                "context_s needs the window's length. Fit through accbench.evaluate or "
                "accbench.train, or leave context_s at 0."
            )
        if self.context_s + 1e-6 < facts.window_s + facts.hop_s:
            raise NotApplicable(
                f"A context of {self.context_s:g} s has no room for two windows of "
                f"{facts.window_s:g} s that are {facts.hop_s:g} s apart. Leave context_s at 0."
            )
        return self.context_s - facts.window_s

    def _columns(self) -> np.ndarray:
        """Where each column of scores stands in `classes_`: the trained classes, then new ones."""
        new = np.setdiff1d(self.classes_, self.trained_classes_)
        return np.searchsorted(self.classes_, np.concatenate([self.trained_classes_, new]))

    def _inputs(self, X: np.ndarray) -> tuple[np.ndarray, Waveforms | None]:
        raw, waveforms = X, None
        if self.waveform_size_ is not None:
            raw, waveforms = waveform.unpack(X.astype(np.float32, copy=False), *self.waveform_size_)
        standard = raw - self.mean_
        standard /= self.scale_
        return standard.clip(-_CLIP, _CLIP, out=standard).astype(np.float32), waveforms

    def _run(self, X: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """For each batch: descriptors, every network's embedding, and the general scores."""
        X = validate_data(self, X, reset=False, dtype=[np.float32, np.float64])
        size, classes = max(1, _BATCH_VALUES // X.shape[1]), len(self.trained_classes_)
        for first in range(0, len(X), size):
            descriptors, waveforms = self._inputs(X[first : first + size])
            embeddings = [networks.dense(Pass(w), descriptors, False) for w in self.dense_]
            if waveforms is not None:
                for weights in self.convolutional_:
                    embeddings.append(networks.convolutional(Pass(weights), waveforms, False))
            members = zip(self.dense_ + self.convolutional_, embeddings, strict=True)
            votes = [classify(Pass(weights), embedding, classes) for weights, embedding in members]
            scores = np.full((len(descriptors), len(self.classes_)), _NEW_CLASS)
            scores[:, :classes] = log_softmax(np.mean(votes, axis=0, dtype=float), axis=1)
            yield descriptors, np.stack(embeddings, axis=1), scores
