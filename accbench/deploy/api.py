"""`predict`: labels new recordings with a trained model or a ready detector."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from accbench.core.errors import unknown as unknown_name
from accbench.deploy.detectors import ModelLike, choose_model, model_path
from accbench.deploy.inputs import find_inputs
from accbench.deploy.labelling import Choices
from accbench.deploy.outputs import Outputs
from accbench.deploy.prediction import run_prediction
from accbench.deploy.tables import as_frame, further_columns
from accbench.deploy.timeline import total_seconds
from accbench.readers.signals.types import ReadOptions

if TYPE_CHECKING:
    import pandas as pd

File = str | os.PathLike[str]


def predict(
    model: ModelLike,
    recordings: File | Iterable[File],
    *,
    out: File | None = None,
    bouts: File | None = None,
    summary: File | None = None,
    hourly: bool = False,
    report: File | None = None,
    audacity: File | None = None,
    plot: File | None = None,
    calibrate: File | Iterable[File] | Mapping[str, File] = (),
    unmarked: str | None = None,
    tier: str | None = None,
    smooth_s: float | None = None,
    unknown: bool = False,
    when_still: bool = False,
    activity: ModelLike | None = None,
    still_classes: str | Sequence[str] | None = None,
    moving_label: str = "moving",
    non_wear: bool | None = None,
    timezone: str | None = None,
    jobs: int = 1,
    overwrite: bool = False,
    **reading: Any,
) -> pd.DataFrame:
    """Labels recordings, and returns the timeline with a row for each window.

    `model` is a trained model, its file, or the name of a ready detector such as "chest".
    `recordings` are one person's files, or folders or a recordings.csv for many people.

    - `out`: the timeline as CSV or, by the ending, as .eaf, .TextGrid or .rttm.
    - `bouts`, `summary`, `report`, `audacity`, `plot`: further files to write. The summary has
      a row for each person and day or, with `hourly`, each hour.
    - `calibrate`: files of intervals, recordings with a label column, or {label: recording}.
      `unmarked` names the time between the intervals, and `tier` the wearer's tier.
    - `smooth_s`: gives each block of this many seconds its commonest label.
    - `unknown`: marks the windows that are unlike any in training.
    - `when_still`: gives windows with much movement the `moving_label`. An `activity` model does
      so for windows outside its `still_classes`.
    - `non_wear`: marks the time when the sensor was not worn. By default that is done for a
      ready detector, and for `bouts`, `summary` and `report`.
    - `timezone`: the zone of days and times, and of dates that the file gives without one.

    Other keywords are those of `read_sensor_file`. `attrs["seconds"]` has each label's time, and
    `attrs["failed"]` the error of each file of a folder that could not be read. For a file that
    was named, the error is raised once the others are written.
    """
    for name in sorted(set(reading) - set(ReadOptions.__dataclass_fields__)):
        raise unknown_name("reading option", name, ReadOptions.__dataclass_fields__)
    if isinstance(calibrate, Mapping):
        calibrate = [f"{label}={os.fspath(file)}" for label, file in calibrate.items()]
    choices = Choices(
        calibrate=[os.fspath(file) for file in _several(calibrate)],
        unmarked=unmarked,
        tier=tier,
        smooth_s=smooth_s,
        unknown=unknown,
        when_still=when_still,
        activity=None if activity is None else choose_model(activity).model,
        still_classes=still_classes,
        moving_label=moving_label,
        non_wear=non_wear,
        timezone=timezone,
    )
    outputs = Outputs(
        out=_path(out),
        bouts=_path(bouts),
        summary=_path(summary),
        hourly=hourly,
        report=_path(report),
        audacity=_path(audacity),
        plot=_path(plot),
        overwrite=overwrite,
    )
    inputs = find_inputs(_several(recordings), ReadOptions(**reading))
    inputs.others.extend(filter(None, [None if activity is None else model_path(activity)]))
    found = run_prediction(model, inputs, choices, outputs, jobs, keep_rows=True)
    for source in inputs.sources:
        if source.named and source.name in found.failed:
            raise found.failed[source.name]
    frame = as_frame(found.timelines, further_columns(found.timelines, inputs.of_many))
    frame.attrs["seconds"] = total_seconds(found.timelines)
    frame.attrs["failed"] = {name: str(error) for name, error in found.failed.items()}
    return frame


def _several(files: File | Iterable[File] | None) -> list[File]:
    return [files] if isinstance(files, str | os.PathLike) else list(files or ())


def _path(file: File | None) -> Path | None:
    return None if file is None else Path(file).expanduser()
