"""Labels one person's windows with a trained model, and measures how unusual they are."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from accbench.core.context import running
from accbench.core.errors import blaming
from accbench.core.featurizer import Windows
from accbench.core.progress import progress
from accbench.data.resampling import resample
from accbench.deploy.resampling import MOST_SAMPLES, resample_briefly
from accbench.models.novelty import Measures
from accbench.models.stored_training import as_fitted
from accbench.models.trained import TrainedModel, facts
from accbench.readers.signals.stream import SensorStream
from accbench.timeline.labelling import Examples, label_windows
from accbench.windows.runs import Run, Samples
from accbench.workers.pool import one_thread


@dataclass(frozen=True, eq=False)
class Labelled:
    """A row for each window of the runs. `measures` are those of `novelty.Measures`."""

    scores: np.ndarray
    label: np.ndarray
    measures: np.ndarray


def samples_of(stream: SensorStream) -> list[Samples]:
    """A file's unbroken stretches, as signals for the window cutter."""
    how = resample_briefly if stream.samples <= MOST_SAMPLES else resample
    return [
        Samples(stretch.length, stream.rate_hz, partial(stream.read, stretch), stretch.start_s, how)
        for stretch in stream.stretches
    ]


def label_runs(
    model: TrainedModel, runs: Sequence[Run], examples: Examples | None = None
) -> Labelled:
    about, rows = model._manifest, runs[-1].rows.stop
    measures = np.empty((rows, len(Measures.names)), np.float32)
    fitted = as_fitted(model, to_calibrate=examples is not None)
    with (
        progress("Windows", rows) as advance,
        running(facts(model)),
        one_thread(preload=False),
        blaming(f"The model {about.model.spec}"),
    ):

        def measure(at: np.ndarray, windows: Windows) -> None:
            measures[at] = Measures().transform(windows).values
            advance(len(at))

        found = label_windows(
            fitted, model.featurizer, about.featurizer.spec, runs, examples, measure
        )
    return Labelled(*found, measures)
