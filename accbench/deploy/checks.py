"""Refuses or warns of input that a model was not made for."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from accbench.core.errors import NotApplicable
from accbench.core.progress import log
from accbench.deploy.detectors import Chosen
from accbench.deploy.refining import STILL_G
from accbench.deploy.wear import resolution_g
from accbench.models.novelty import is_novel, motion_g, noise_g, spread_ratio
from accbench.models.trained import TrainedModel
from accbench.readers.signals.stream import SensorStream
from accbench.windows.features import RATE_SLACK
from accbench.windows.runs import Run

_SPREAD_FACTOR = 2.0
_BEYOND_TESTED = 1.75
_SAMPLED_WINDOWS = 1000


def check_sensor(chosen: Chosen, stream: SensorStream, name: str) -> None:
    about, recipe, rate_hz = chosen.model._manifest, chosen.recipe, stream.rate_hz
    needed = getattr(chosen.model.featurizer, "min_rate_hz", None) or 0
    if rate_hz < (1 - RATE_SLACK) * needed or rate_hz < about.rate_hz / 100:
        raise NotApplicable(
            f"{name} has {rate_hz:.4g} Hz, too few for the featurizer "
            f"'{about.featurizer.spec}' trained at {about.rate_hz:g} Hz"
            + (f": it needs {needed:g} Hz or more." if needed else ".")
        )
    tested_hz = recipe.rates_hz[0] if recipe else 0
    if rate_hz < (1 - RATE_SLACK) * (tested_hz or about.rate_hz):
        known = f"tested from {tested_hz:g}" if tested_hz else f"trained at {about.rate_hz:g}"
        log.warning(
            f"{name} has {rate_hz:.4g} Hz and the model was {known} Hz. It was upsampled, but "
            f"holds nothing above {rate_hz / 2:.3g} Hz."
        )
    if recipe and (step_g := resolution_g(stream)) > _BEYOND_TESTED * recipe.step_g:
        _beyond_tested(name, "readings come in steps of", step_g, recipe.step_g)


def check_lengths(runs: Sequence[Run], name: str) -> None:
    if short := sum(not len(run.starts) for run in runs):
        log.warning(
            f"{name}: Stretches shorter than the model's window of "
            f"{runs[0].windowing.window_s:.3g} s, left unlabelled: {short}."
        )


def novel_windows(chosen: Chosen, measures: np.ndarray) -> np.ndarray:
    any_orientation = bool(chosen.recipe and chosen.recipe.any_orientation)
    return is_novel(measures, chosen.model._arrays, any_orientation)


def check_familiar(
    chosen: Chosen, measures: np.ndarray, exempt: np.ndarray, name: str, marked: bool
) -> None:
    """`exempt` windows are those whose label does not come from the model."""
    sample = slice(None, None, 1 + len(measures) // _SAMPLED_WINDOWS)
    measures, exempt, recipe = measures[sample], exempt[sample], chosen.recipe
    if exempt.all():
        return
    if (novel := (novel_windows(chosen, measures) & ~exempt).mean()) > 0.5:
        wanted = f"It takes {recipe.signal}. " if recipe and recipe.signal else ""
        log.warning(
            f"{name}: {novel:.0%} of the windows are unlike any in "
            f"{chosen.model._manifest.dataset}. {wanted}Check the unit, and how the sensor was "
            "worn." + ("" if marked else " --unknown marks them.")
        )
    # The steps between samples also hold the wearer's heartbeat and tremor.
    calm = measures[~exempt & (motion_g(measures) < STILL_G)]
    if recipe and len(calm) and (noise := noise_g(calm)) > 2 * _BEYOND_TESTED * recipe.noise_g:
        _beyond_tested(name, "noise is about", noise, recipe.noise_g)


def check_spread(model: TrainedModel, measures: np.ndarray) -> None:
    ratio = spread_ratio(measures, model._arrays)
    if not 1 / _SPREAD_FACTOR < ratio < _SPREAD_FACTOR:
        how = f"{ratio:.1f} times more" if ratio > 1 else f"{1 / ratio:.1f} times less"
        log.warning(
            f"This model uses per-person standardisation, and this person's signal is spread {how} "
            "widely than any training person's, so its labels may be wrong throughout. Give "
            "recordings with the same mix of activities as in training, or train with "
            "--person-data all on recordings like these."
        )


def _beyond_tested(name: str, what: str, found_g: float, tested_g: float) -> None:
    log.warning(
        f"{name} is unlike what the detector was tested on: its {what} {1000 * found_g:.0f} mg, "
        f"against {1000 * tested_g:.0f} mg at most. Expect more errors than were measured."
    )
