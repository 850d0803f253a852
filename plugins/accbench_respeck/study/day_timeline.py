"""A day's activities and social signals (RESpeck thesis, section 5.3)."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from accbench import NotApplicable, Recording, Section, Task, predict
from accbench_respeck.study.setting import TASKS, Setting

_BREATHING = "breathingNormal"
# Minutes, activity and signal, from midnight to midnight.
_DAY = (
    (150, "lyingBack", _BREATHING),
    (140, "lyingLeft", _BREATHING),
    (10, "lyingLeft", "coughing"),
    (60, "lyingStomach", _BREATHING),
    (90, "lyingRight", _BREATHING),
    (30, "sitting", "eating"),
    (10, "descending", _BREATHING),
    (40, "normalWalking", _BREATHING),
    (10, "ascending", _BREATHING),
    (150, "sitting", _BREATHING),
    (60, "standing", "talking"),
    (40, "sitting", "eating"),
    (170, "sitting", _BREATHING),
    (50, "sitting", "talking"),
    (40, "normalWalking", _BREATHING),
    (40, "running", _BREATHING),
    (50, "standing", _BREATHING),
    (40, "sitting", "eating"),
    (70, "sitting", "talking"),
    (20, "sitting", "laughing"),
    (80, "sitting", _BREATHING),
    (90, "lyingBack", _BREATHING),
)
_MOVING = "moving"
_COLUMNS = 720


def timeline(setting: Setting, recording: str | None) -> Section:
    model = "ac-gan" if "ac-gan" in setting.models else setting.models[0]
    if recording is not None:
        about, day = f"The recording is {Path(recording).name}.", []
        frames = _label(setting, model, Path(recording))
    else:
        day = _assemble(setting)
        about = (
            f"Nobody lived this day. It repeats short recordings of {setting.subjects[-1]}, who "
            "was not trained on, to fill a timetable. Grey bands mark the timetable's labels. "
            "--recording FILE labels a real day."
        )
        with tempfile.TemporaryDirectory() as folder:
            frames = _label(setting, model, _write(day, Path(folder) / "day.parquet"))
    tables, figures = {}, {}
    for task, frame in frames.items():
        table = (pd.Series(frame.attrs["seconds"]) / 60).rename_axis("label").to_frame("minutes")
        truth = [(minutes, _class_of(setting.lab.card.task(task), found)) for minutes, found in day]
        if truth:
            table["timetable_minutes"] = [sum(m for m, c in truth if c == n) for n in table.index]
        tables[f"{task}: time by label"] = table
        figures[f"{task}: timeline"] = _raster(frame, list(table.index), truth)
    return Section(
        f"{about}\n\nThe model is {model}. Activities pass through a one-minute mode filter. "
        "Social signals are not filtered, and are looked for only while the activity is a still "
        "one. A mark's darkness is the share of that moment's windows with the label."
        + setting.caveat,
        tables,
        figures,
        "The thesis labelled a day from the DAPHNE study, which has no labels to score against.",
    )


def _label(setting: Setting, model: str, path: Path) -> dict[str, pd.DataFrame]:
    trained = {task: setting.trained(model, task) for task in setting.tasks}
    return {
        task: predict(found, path, activity=trained.get("activity"), moving_label=_MOVING)
        if task == "social"
        else predict(found, path, smooth_s=60 if task == "activity" else None)
        for task, found in trained.items()
    }


def _assemble(setting: Setting) -> list[tuple[int, Recording]]:
    """The timetable, with the last subject's recording for each entry that has one."""
    own: Mapping[tuple[str | None, str | None], Recording] = {
        (found.attributes.get("activity"), found.attributes.get("signal")): found
        for found in setting.lab.open().recordings(setting.subjects[-1])
    }
    day = [(entry[0], own[entry[1:]]) for entry in _DAY if entry[1:] in own]
    if not day or len({found.rate_hz for _, found in day}) > 1 or set(setting.tasks) - set(TASKS):
        raise NotApplicable(
            "A day can be assembled only from RESpeck's postures and signals. "
            "Give a sensor file with --recording FILE."
        )
    return day


def _write(day: list[tuple[int, Recording]], path: Path) -> Path:
    rate_hz = day[0][1].rate_hz
    signal = np.concatenate(
        [np.resize(found.signal, (round(60 * minutes * rate_hz), 3)) for minutes, found in day]
    )
    table = pd.DataFrame(signal, columns=["x (g)", "y (g)", "z (g)"])
    table.insert(0, "time (s)", np.arange(len(signal)) / rate_hz)
    table.to_parquet(path, index=False)
    return path


def _class_of(task: Task, recording: Recording) -> str:
    label = recording.attributes[task.track or "signal"]
    if recording.attributes["activity"] not in task.where.get(
        "activity", recording.attributes.values()
    ):
        return _MOVING
    return next((name for name, labels in task.classes.items() if label in labels), label)


def _raster(frame: pd.DataFrame, labels: list[str], truth: list[tuple[int, str]]) -> Figure:
    hours = frame.start.to_numpy() / 3600
    end = frame.end.max() / 3600
    edges = np.linspace(0, end, min(_COLUMNS, max(1, len(frame) // 2)) + 1)
    counts = np.array([np.histogram(hours[frame.label == label], edges)[0] for label in labels])
    shares = counts / np.maximum(1, counts.sum(axis=0))
    figure = Figure(figsize=(6.4, 0.9 + 0.3 * len(labels)), layout="constrained")
    panel = figure.subplots()
    began = 0.0
    for minutes, label in truth:
        if label in labels:
            panel.barh(labels.index(label), minutes / 60, 0.9, began, color="0.8", linewidth=0)
        began += minutes / 60
    for row, share in enumerate(shares):
        colour = np.zeros((1, len(share), 4)) + np.array([0.03, 0.25, 0.55, 0])
        colour[0, :, 3] = share
        panel.imshow(colour, extent=(0, end, row + 0.25, row - 0.25), aspect="auto", zorder=2)
    panel.set(xlim=(0, end), ylim=(len(labels) - 0.5, -0.5), xlabel="Hours from the start")
    panel.set_yticks(range(len(labels)), labels, parse_math=False)
    return figure
