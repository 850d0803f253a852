"""`accbench train`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import accbench
from accbench.cli import options
from accbench.cli.output import print_json, print_table


def register(app: typer.Typer) -> None:
    app.command()(train)


def train(
    model: options.ModelSpec,
    dataset: options.DatasetName,
    out: Annotated[Path, Option("--out", "-o", metavar="FILE", help="The model file to write.")],
    task: options.TaskName = None,
    featurizer: options.FeaturizerSpec = None,
    onnx: Annotated[
        Path | None,
        Option(metavar="FILE", help="Also export the model to ONNX, if it is a bundled network."),
    ] = None,
    no_training_data: Annotated[
        bool,
        Option(
            "--no-training-data",
            help="Leave the training features out of the file. `predict --calibrate` then "
            "cannot refit the model.",
        ),
    ] = False,
    scoring: options.Scoring = None,
    person_data: options.PersonData = None,
    max_subjects: options.MaxSubjects = None,
    window: options.Window = None,
    hop: options.Hop = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    no_cache: options.NoCache = False,
    require_real: options.RequireReal = False,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Train a model on a whole dataset, and save it for `predict`."""
    choices: dict[str, Any] = {"scoring": scoring, "person_data": person_data}
    info = accbench.train(
        model,
        dataset,
        task=task,
        featurizer=featurizer,
        out=out,
        onnx=onnx,
        max_subjects=max_subjects,
        window_s=window,
        hop_s=hop,
        seed=seed,
        jobs=jobs,
        cache=not no_cache,
        require_real=require_real,
        training_data=not no_training_data,
        overwrite=force,
        **choices,
    ).info
    if as_json:
        print_json({"file": str(out), "onnx": onnx and str(onnx)} | info)
        return
    marks = "".join(f" ({mark.upper()})" for mark in ("simulated", "spliced") if info[mark])
    source = f"{info['dataset']}{marks}, task {info['task']}"
    held = ", with the training windows' features" if info["training_data"] else ""
    windows = f"{info['window_s']:.4g} s every {info['hop_s']:g} s, at {info['rate_hz']:g} Hz"
    print_table(
        [
            ("Model", f"{info['model']['spec']} on the featurizer {info['featurizer']['spec']}"),
            ("Data", f"{source}: {len(info['subjects'])} subjects, {info['windows']:,} windows"),
            ("Windows", windows),
            ("Classes", ", ".join(info["classes"])),
            ("File", f"{out} ({out.stat().st_size / 1e6:.2f} MB{held})"),
            *([("ONNX", str(onnx))] if onnx else []),
        ]
    )
