"""`run_study`: every experiment of a study, and their report."""

from __future__ import annotations

import os
import shlex
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from accbench.core.errors import AccbenchError, DataError, NotApplicable, PluginError, blaming
from accbench.core.files import slug
from accbench.core.progress import report
from accbench.core.study import Section, Study
from accbench.data.catalog import DatasetLike, open_dataset
from accbench.data.notices import each_once
from accbench.registry.build import Built
from accbench.studies.findings import Experiment, Findings
from accbench.studies.lab import Lab
from accbench.studies.parameters import build_study
from accbench.studies.report import PAGE, as_png, check_folder, write_report


def run_study(
    study: str | Study,
    dataset: DatasetLike | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    max_subjects: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    cache: bool = True,
    require_real: bool = False,
    **parameters: Any,
) -> Findings:
    """Runs a study, and writes report.html and a CSV file for each table into the folder `out`.

    `study` is a name or an object, and `parameters` are its own. The dataset defaults to the
    paper's, and `out` to study-NAME-DATASET here. An experiment that fails does not stop the
    others: the result's `failed` names it.
    """
    built = build_study(study, parameters)
    name, culprit = built.spec.name, f"The study '{built.spec.name}'"
    with each_once() as notices:
        chosen = getattr(built.instance, "dataset", None) if dataset is None else dataset
        opened = None if chosen is None else open_dataset(chosen, require_real)
        card = opened.instance.card if opened else None
        # By name, a twin is opened as itself, and no evaluation falls back again.
        source = str(opened.spec) if opened and opened.named else chosen
        lab = Lab(source, max_subjects, seed, jobs, scheduler, cache, require_real=require_real)
        source_name = card.name if card else "sim" if _is_simulated(built) else ""
        folder = Path(out or slug(f"study-{name}-{source_name}")).expanduser()
        check_folder(folder)
        with blaming(culprit):
            if hasattr(built.instance, "prepare"):
                built.instance.prepare(lab)
            planned = dict(built.instance.experiments())
        simulated = _is_simulated(built)
        if simulated and require_real:
            raise DataError(
                f"{culprit} would rest on simulated data, and real data was required. "
                f"`accbench study {name} --help` shows how to give your own."
            )
        experiments = []
        for number, (title, experiment) in enumerate(planned.items(), 1):
            report(f"[{number}/{len(planned)}] {title}")
            experiments.append(_attempt(title, experiment, lab))
    simulated |= bool(card and card.simulated) or any(result.simulated for result in lab.results)
    findings = Findings(
        study=name,
        title=getattr(built.instance, "title", name),
        dataset=card.name if card else None,
        simulated=simulated,
        command=_command(built, parameters, opened, lab),
        notices=tuple(notices),
        experiments=tuple(experiments),
        report=folder.absolute() / PAGE,
        summary=getattr(built.instance, "summary", ""),
        spliced=bool(card and card.spliced) or any(r.record.get("spliced") for r in lab.results),
    )
    return write_report(findings)


def _is_simulated(study: Built) -> bool:
    return bool(getattr(study.instance, "simulated", False))


def _attempt(title: str, experiment: Callable[[Lab], Section], lab: Lab) -> Experiment:
    first = len(lab.results)
    try:
        with blaming(f"The experiment '{title}'"):
            section = experiment(lab)
            if not isinstance(section, Section):
                raise PluginError(f"The experiment '{title}' must return an accbench.Section.")
            if not all(isinstance(table, pd.DataFrame) for table in section.tables.values()):
                raise PluginError(f"The tables of the experiment '{title}' must be DataFrames.")
            plots = {caption: as_png(figure) for caption, figure in section.figures.items()}
    except NotApplicable as reason:
        return Experiment(title, "not applicable", str(reason))
    except AccbenchError as error:
        if os.environ.get("ACCBENCH_DEBUG"):
            raise
        return Experiment(title, "failed", str(error))
    return Experiment(title, "done", "", section, plots, tuple(lab.results[first:]))


def _command(
    study: Built, parameters: Mapping[str, Any], dataset: Built | None, lab: Lab
) -> str | None:
    """The command line that repeats the study, or None if it took Python objects."""
    if not study.named or (dataset and not dataset.named):
        return None
    words = ["accbench", "study", str(study.spec)]
    settings = {
        "dataset": dataset and dataset.spec,
        "max_subjects": lab.max_subjects,
        "seed": lab.seed or None,
    }
    for key, value in (dict(parameters) | settings).items():
        if value is not None:
            values = value if isinstance(value, list | tuple) else [value]
            words += [f"--{key.replace('_', '-')}", *map(str, values)]
    if dataset and dataset.instance.card.twin:
        words.append("--require-real")
    return shlex.join(words)
