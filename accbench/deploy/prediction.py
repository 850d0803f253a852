"""One call of `predict`: labels each person's files, and writes what was asked for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from datetime import UTC
from functools import partial
from pathlib import Path

from accbench.core.errors import AccbenchError, DataError
from accbench.core.progress import collecting_notices, log, report
from accbench.deploy.detectors import Chosen, ModelLike, choose_model, model_path
from accbench.deploy.inputs import Inputs, Source, split_source
from accbench.deploy.labelling import Choices, label_person
from accbench.deploy.outputs import Outputs, text_file
from accbench.deploy.tables import further_columns, timeline_csv
from accbench.deploy.timeline import Timeline
from accbench.models.fitting import is_personal
from accbench.workers.pool import open_workers

_Answer = tuple[list[Timeline], dict[str, AccbenchError], list[str]]


@dataclass(frozen=True, eq=False)
class Prediction:
    """`failed` has the error of each recording that could not be labelled."""

    chosen: Chosen
    timelines: list[Timeline] = field(default_factory=list)
    failed: dict[str, AccbenchError] = field(default_factory=dict)


def run_prediction(
    model: ModelLike,
    inputs: Inputs,
    choices: Choices,
    outputs: Outputs,
    jobs: int = 1,
    keep_rows: bool = False,
) -> Prediction:
    names = [source.name for source in inputs.sources]
    read = [source.path for source in inputs.sources] + inputs.others
    read += [split_source(source)[1] for source in choices.calibrate]
    outputs.check(names, [*read, *filter(None, [model_path(model)])])
    if choices.calibrate and len(inputs.people()) > 1:
        raise AccbenchError("--calibrate fits the model to one person. Name that person's files.")
    if not any(source.path.exists() for source in inputs.sources):
        # Said now, and not after a detector has been trained.
        raise DataError(f"Cannot read {names[0]}. There is no such file.")
    found = Prediction(choose_model(model, jobs))
    if choices.non_wear is None:
        totals = outputs.summary or outputs.bouts or outputs.report
        choices = replace(choices, non_wear=bool(found.chosen.name or totals))
    with collecting_notices(shown=True) as notices:
        _label_all(found, inputs, choices, outputs.timeline_csv, jobs, keep_rows)
        in_utc = any(t.clock and t.clock.zone is UTC for t in found.timelines)
        if in_utc and (outputs.summary or outputs.report):
            log.warning("Days are counted in UTC. For local days, give --timezone ZONE.")
    outputs.write(found.chosen, names, found.timelines, notices)
    return found


def _label_all(
    found: Prediction, inputs: Inputs, choices: Choices, out: Path | None, jobs: int, keep: bool
) -> None:
    """Fills in `found`, and writes the timeline. A folder's is written as the answers come."""
    timelines, written = found.timelines, 0
    groups = _groups(found.chosen, inputs, choices)
    with ExitStack() as stack:
        file = stack.enter_context(text_file(out, "Timeline")) if out else None
        for number, (own, failed) in enumerate(_answers(found.chosen, groups, choices, jobs), 1):
            timelines += own
            found.failed.update(failed)
            for error in failed.values() if len(inputs.sources) > 1 else ():
                log.warning(f"Left out: {error}")
            if len(groups) > 1:
                report(f"Done {len(timelines) + len(found.failed)} of {len(inputs.sources)} files")
            if inputs.of_many or number == len(groups):
                further = further_columns(timelines, inputs.of_many)
                for at in range(written, len(timelines)):
                    if file:
                        file.writelines(timeline_csv(timelines[at], further, header=at == 0))
                    if not keep:
                        timelines[at] = replace(timelines[at], rows=None)
                written = len(timelines)
        _require_windows(found)


def _require_windows(found: Prediction) -> None:
    if not found.timelines:
        raise next(iter(found.failed.values()))
    if not any(timeline.windows for timeline in found.timelines):
        longest_s = max((t.wear.end_s - t.wear.start_s).max() for t in found.timelines)
        raise DataError(
            f"The longest unbroken stretch lasts {longest_s:.3g} s, which is shorter than the "
            f"model's window of {found.chosen.model._manifest.window_s:.3g} s. Give a longer "
            "recording, or check --rate and --max-gap."
        )


def _groups(chosen: Chosen, inputs: Inputs, choices: Choices) -> list[list[Source]]:
    """The files that are labelled together: a person's, if a label depends on the others."""
    models = [chosen.model, *filter(None, [choices.activity])]
    for model in models:
        if model.simulated:
            log.warning(
                f"SIMULATED: {model._manifest.model.spec} was trained on {model._manifest.dataset}"
                ", so its labels show that the pipeline works and nothing about a real recording."
            )
    personal = any(is_personal(model.estimator, model.featurizer) for model in models)
    if personal and (named := sum(source.named for source in inputs.sources)) > 1:
        log.warning(
            f"The model adapts to its wearer, and takes these {named} recordings for one "
            "person's. For several people, give a folder."
        )
    return inputs.people() if personal or choices.calibrate else [[s] for s in inputs.sources]


def _answers(
    chosen: Chosen, groups: Sequence[list[Source]], choices: Choices, jobs: int
) -> Iterator[tuple[list[Timeline], dict[str, AccbenchError]]]:
    """In the order of the groups, however many processes there are."""
    with open_workers(jobs, None, cache=True) as workers:
        if jobs == 1 or len(groups) == 1:
            yield from (label_person(chosen, group, choices) for group in groups)
            return
        early: dict[int, _Answer] = {}
        due = 0
        for number, answer in workers.map(partial(_quietly, chosen, choices), enumerate(groups)):
            early[number] = answer
            while due in early:
                timelines, failed, notices = early.pop(due)
                for notice in notices:
                    log.warning(notice)
                yield timelines, failed
                due += 1


def _quietly(chosen: Chosen, choices: Choices, group: list[Source]) -> _Answer:
    with collecting_notices(shown=False) as notices:
        return *label_person(chosen, group, choices), notices
