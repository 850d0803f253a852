"""`study mood`: the amount of speech against changes in mood."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import pandas as pd

from accbench import AccbenchError, DataError, Lab, Section, WallClock
from accbench_vibration.mood import sections
from accbench_vibration.mood.analysis import find_intervals
from accbench_vibration.mood.detector_error import detector_error, detector_with, ready_detectors
from accbench_vibration.mood.questionnaires import read_questionnaires
from accbench_vibration.mood.recordings import INDEX_NAME, detect, files_in, get_detector, title_of
from accbench_vibration.mood.simulated_week import simulate_week
from accbench_vibration.mood.summary import summary
from accbench_vibration.mood.tables import require_one_clock
from accbench_vibration.mood.timelines import Index, mark_speech, place_frames, read_timeline

log = logging.getLogger("accbench")


@dataclass
class MoodStudy:
    """The pilot study of Matic, Osmani and Mayora (2013) on speech activity and mood."""

    questionnaires: Annotated[
        Path | None,
        "A CSV or xlsx table of subject, time, and ratings from 1 to 5 for cheerful, sad, tensed, "
        "fatigued, energetic, relaxed, annoyed and friendly. Without it, a week is simulated.",
    ] = None
    timeline: Annotated[tuple[Path, ...], "Files from `accbench predict`, or their folder."] = ()
    recordings: Annotated[tuple[Path, ...], "Sensor files or their folder, for no timeline."] = ()
    model: Annotated[
        Path | None,
        "A ready detector such as chest, or a file from `accbench train`, to find speech in the "
        "recordings. Without it, kde-nb is trained on --dataset, by default chest-vibration.",
    ] = None
    index: Annotated[
        Path | None,
        "A table of file, subject and start, for files whose names do not hold the subject or "
        "that have no dates. Default: the folder's recordings.csv.",
    ] = None
    timezone: Annotated[str | None, "Of the times that name none, such as Europe/Rome."] = None
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None, "dmy, mdy or ymd, for dates such as 03/04/24."
    ] = None
    allow_missing: Annotated[bool, "Go on without the changes that a blank answer spoils."] = False
    speech_label: Annotated[tuple[str, ...], "Default: speech, speaking or talking."] = ()
    max_hours: Annotated[
        float | None, "Pair questionnaires up to this far apart. Default: those of one day."
    ] = None
    rate: Annotated[float | None, "The recordings' rate in Hz, if they have no times."] = None
    unit: Annotated[str | None, "The recordings' unit, if it is unclear."] = None
    people: Annotated[int, "Simulated: how many people."] = 10
    pa_correlation: Annotated[float, "Simulated: that of speech with the change in PA."] = 0.5
    na_correlation: Annotated[float, "Simulated: that of speech with the change in NA."] = 0.0
    amount: Annotated[
        Literal["minutes", "time"] | None,
        "The amount of speech: the share of minutes with any, as in the paper, or the share of "
        "the time. Default: time for bouts and for frames of under a second, otherwise minutes.",
    ] = None

    title = "Speech and mood (Matic, Osmani and Mayora, 2013)"

    def __post_init__(self) -> None:
        if bool(self.questionnaires) != bool(self.timeline or self.recordings):
            raise AccbenchError("Give --questionnaires together with --timeline or --recordings.")
        ready = self.model and not Path(self.model).is_file() and str(self.model)
        self._detector = str(ready) if ready and ready in ready_detectors() else ""
        self._fine: list[list[str]] = []
        if self.model and not self.recordings and not (self._detector and self.timeline):
            raise AccbenchError("--model finds the speech in --recordings. Give those too.")
        if self.people < 1:
            raise AccbenchError(f"--people must be 1 or more, not {self.people}.")
        if not (abs(self.pa_correlation) <= 1 and abs(self.na_correlation) <= 1):
            raise AccbenchError("A planted correlation must lie between -1 and 1.")
        if self.max_hours is not None and not self.max_hours > 0:
            raise AccbenchError(f"--max-hours must be positive, not {self.max_hours}.")
        self.simulated = not self.questionnaires
        self.dataset = "chest-vibration" if self.recordings and not self.model else None

    def prepare(self, lab: Lab) -> None:
        if lab.dataset and not self.dataset:
            raise AccbenchError(
                "--dataset only trains a detector for --recordings that have no --model. Give "
                "your own week as --questionnaires with --recordings or --timeline."
            )
        if self.questionnaires:
            self._answers, self._frames, self._origin = self._read(self.questionnaires, lab)
        else:
            people = min(self.people, lab.max_subjects or self.people)
            planted = self.pa_correlation, self.na_correlation
            self._answers, self._frames = simulate_week(people, lab.seed, *planted)
            self._origin = (
                f"The week is simulated, with planted correlations of {planted[0]:g} between "
                f"speech and the change in positive affect, and {planted[1]:g} for negative affect."
            )
        amount = self.amount or ("time" if self._fine else "minutes")
        self._intervals = find_intervals(self._answers, self._frames, self.max_hours, amount)
        self._require_overlap()
        self.summary = summary(self._answers, self._intervals)

    def experiments(self) -> dict[str, Callable[[Lab], Section]]:
        intervals = self._intervals
        found: dict[str, Callable[[Lab], Section]] = {
            "Positive and negative affect": lambda _: sections.affect(self._answers, self._origin),
            "The amount of speech": lambda _: sections.amount_of_speech(intervals, self._frames),
            "Speech and the change in mood": lambda _: sections.mood_change(intervals),
            "Speech and the starting mood": lambda _: sections.starting_mood(intervals),
        }
        if self.questionnaires:
            guess = detector_with(self._fine[0]) if self._fine and not self.model else ""
            name = self._detector or guess
            found["The detector's error"] = lambda _: detector_error(intervals, name, bool(guess))
        return found

    def _read(self, path: Path, lab: Lab) -> tuple[pd.DataFrame, pd.DataFrame, str]:
        clock = WallClock.in_zone(self.timezone, self.date_order)
        answers = read_questionnaires(path, clock, self.allow_missing)
        require_one_clock({path: answers})
        beside = (folder / INDEX_NAME for folder in (*self.recordings, *self.timeline))
        listing = self.index or next(filter(Path.is_file, beside), None)
        index = Index.read(listing, clock) if listing else Index()
        people, others = list(answers.subject.unique()), (path, listing)
        placed: dict[Path, pd.DataFrame] = {}

        def place(file: Path, texts: pd.DataFrame) -> None:
            if "classes" in texts.attrs:
                self._fine.append(texts.attrs.pop("classes"))
            placed[file] = place_frames(texts, file, people, clock, index)
            require_one_clock({path: answers, file: placed[file]})

        for file in files_in(self.timeline, Index(), others):
            place(file, read_timeline(file))
        origin = f"The questionnaires are from {path}."
        if files := files_in(self.recordings, index, others):
            detector = self._detector or get_detector(self.model, lab)
            origin += f" {title_of(detector)}, found the speech in the recordings."
            if not isinstance(detector, str) and detector.simulated:
                self.simulated = True
                log.warning(
                    "The speech detector was trained on SIMULATED data, so what it finds in your "
                    "recordings cannot be trusted. Give --model, or --dataset with labelled data."
                )
            reading = {
                "rate_hz": self.rate,
                "unit": self.unit,
                "date_order": None if self.date_order == "ymd" else self.date_order,
                # A logger's clock runs on through a change to summer time, which predict knows.
                "timezone": getattr(clock.zone, "key", None),
            }
            for file in files:
                place(file, detect(detector, file, **reading))
        frames = mark_speech(pd.concat(placed.values(), ignore_index=True), self.speech_label)
        if strangers := sorted(set(frames.subject) - set(people)):
            log.warning(f"There is speech but no questionnaire for {', '.join(strangers)}.")
        return answers[answers.subject.isin(people[: lab.max_subjects])], frames, origin

    def _require_overlap(self) -> None:
        if self._intervals.empty:
            raise DataError(
                "No subject has two questionnaires close enough to make an interval. They must "
                "be from one day, or within --max-hours."
            )
        if lone := sorted(set(self._answers.subject) - set(self._intervals.subject)):
            log.warning(f"No two questionnaires make an interval for {', '.join(lone)}.")
        with_data = self._intervals.groupby("subject", sort=False).speech.count()
        if not with_data.any():
            spans = [
                " to ".join(f"{pd.Timestamp(s, unit='s'):%Y-%m-%d %H:%M}" for s in (min(t), max(t)))
                for t in (self._answers.time_s, self._frames.start_s)
            ]
            raise DataError(
                "No frame lies between two questionnaires of its subject. The questionnaires run "
                f"from {spans[0]}, and the frames from {spans[1]}. Check the subjects' ids, "
                "--timezone and --date-order."
            )
        if unheard := list(with_data.index[with_data == 0]):
            log.warning(f"No frame lies between the questionnaires of {', '.join(unheard)}.")
