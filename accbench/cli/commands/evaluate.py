"""`accbench evaluate`."""

import math
from pathlib import Path
from typing import Annotated

import typer

import accbench
from accbench.cli import options
from accbench.cli.output import print_json, print_text
from accbench.core.errors import AccbenchError


def register(app: typer.Typer) -> None:
    app.command()(evaluate)


def evaluate(
    model: Annotated[
        str,
        typer.Option(
            "--model",
            "-m",
            help="A name from `accbench list models`, or a model file from `accbench train`. "
            + options.WITH_SETTINGS,
        ),
    ],
    dataset: options.DatasetName,
    task: options.TaskName = None,
    protocol: options.ProtocolSpec = None,
    featurizer: options.FeaturizerSpec = None,
    test_dataset: options.TestDataset = None,
    test_task: options.TestTask = None,
    scoring: options.Scoring = None,
    perturb: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help=f"{options.PERTURBATIONS} Repeat it to test several with the same fits.",
        ),
    ] = None,
    person_data: options.PersonData = None,
    max_subjects: options.MaxSubjects = None,
    window: options.Window = None,
    hop: options.Hop = None,
    seed: options.Seed = 0,
    seeds: Annotated[
        int,
        typer.Option(
            min=1, metavar="N", help="Repeat with N random seeds, and show the variation."
        ),
    ] = 1,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    no_cache: options.NoCache = False,
    require_real: options.RequireReal = False,
    null_check: Annotated[
        bool,
        typer.Option(
            "--null-check",
            help="Test for data leakage: repeat with permuted labels, and warn if the score is "
            "above chance.",
        ),
    ] = False,
    plot: Annotated[
        Path | None,
        typer.Option(
            help="Save a plot (PNG, SVG or PDF) of each subject's score, the calibration curve, or "
            "the true and predicted labels over time."
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Cross-validate a model on a dataset.

    Prints each subject's scores, and their means with 95% confidence intervals. The result is also
    saved as a JSON record, with the command that repeats it.
    """
    from accbench.cli.scores import print_result
    from accbench.results import plots

    if plot:
        plots.check_path(plot)
    if plot and perturb and len(perturb) > 1:
        raise AccbenchError("--plot draws one result. Give one --perturb.")
    results = accbench.evaluate_perturbations(
        model,
        dataset,
        perturb or [None],
        test_task=test_task,
        scoring=scoring,
        person_data=person_data,
        predictions=plot is not None,
        task=task,
        protocol=protocol,
        featurizer=featurizer,
        test_dataset=test_dataset,
        max_subjects=max_subjects,
        window_s=window,
        hop_s=hop,
        seed=seed,
        seeds=seeds,
        jobs=jobs,
        scheduler=scheduler,
        cache=not no_cache,
        require_real=require_real,
        null_check=null_check,
    )
    if as_json:
        records = [result.record for result in results]
        print_json(records if len(records) > 1 else records[0])
    else:
        for number, result in enumerate(results):
            if number:
                print_text("\n")
            print_result(result)
    if plot:
        results[0].plot(plot)
    if any(math.isnan(result.score) for result in results):
        raise typer.Exit(1)
