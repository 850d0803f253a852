"""Finds a user's recordings, and the speech in them."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from accbench import DataError, Lab, TrainedModel, create, dataset_info, load_model, predict, train
from accbench_vibration.mood.timelines import Index, as_bouts, is_fine

INDEX_NAME = "recordings.csv"
_SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".gz", ".parquet", ".xlsx", ".wav"}
_SUFFIXES |= {".gt3x", ".cwa", ".edf"}


def files_in(paths: Sequence[Path], index: Index, others: Sequence[Path | None]) -> list[Path]:
    """The files named and those in the folders named, each once. A folder gives the files that
    the index lists in it or else all its tables, but for `others`, the study's other inputs."""
    known = {path.resolve() for path in others if path}
    listed = [index.path.parent / name.replace("\\", "/") for name in index.files.values()]
    found = []
    for path in (path.expanduser() for path in paths):
        if not path.is_dir():
            found.append(path)
            continue
        inside = [file for file in listed if path.resolve() == index.path.parent.resolve()] or [
            file
            for file in sorted(path.rglob("*"))
            if file.suffix.lower() in _SUFFIXES
            and not file.name.startswith((".", "~$"))
            and file.resolve() not in known
        ]
        if not inside:
            raise DataError(f"The folder {path} has no file that can be read.")
        found += inside
    return list({file.resolve(): file for file in found}.values())


def get_detector(model: Path | None, lab: Lab) -> TrainedModel:
    """The user's model, or else the paper's, trained on the study's dataset."""
    if model:
        return load_model(model)
    dataset = lab.open()
    named = "speech" if "speech" in [task.name for task in dataset.card.tasks] else None
    source = lab.dataset or dataset
    settings: dict[str, Any] = {"seed": lab.seed, "jobs": lab.jobs, "cache": lab.cache}
    return train("kde-nb", source, task=named, **settings)


def title_of(detector: TrainedModel | str) -> str:
    if isinstance(detector, str):
        name, about = detector, dataset_info(create("detector", detector).dataset)
        dataset = about["name"]
    else:
        about = detector.info
        name, dataset = about["model"]["spec"], about["dataset"]
    return f"{name}, trained on {'spliced ' * about['spliced']}{dataset}"


def detect(detector: TrainedModel | str, file: Path, **reading: Any) -> pd.DataFrame:
    """A recording's timeline, as `read_timeline` would read it from the file of `predict`."""
    timeline = predict(detector, file, **reading).assign(recording=str(file))
    if is_fine(timeline):
        return as_bouts(timeline, timeline.columns)
    return timeline.astype(str).set_axis(timeline.index + 2)
