"""`accbench predict`."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from accbench.cli import options, reading
from accbench.cli.output import print_json, print_table, print_text
from accbench.core.progress import report
from accbench.core.text import duration


def register(app: typer.Typer) -> None:
    app.command()(predict)


@contextmanager
def _without_collection() -> Iterator[None]:
    """The libraries' objects live to the end, and searching them for garbage takes seconds."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def predict(
    file: Annotated[Path, Argument(metavar="FILE", help="A model file from `train`.")],
    recordings: Annotated[
        list[Path], Argument(metavar="RECORDING...", help="One person's sensor files.")
    ],
    out: Annotated[
        Path | None, Option("--out", "-o", metavar="CSV", help="Write the timeline here.")
    ] = None,
    audacity: Annotated[
        Path | None, Option(metavar="TXT", help="Write it as an Audacity label track.")
    ] = None,
    plot: Annotated[Path | None, Option(metavar="PNG", help="Draw it.")] = None,
    calibrate: Annotated[
        list[str] | None,
        Option(
            metavar="FILE",
            help="A few labelled seconds: a file of intervals (start,end,label), a recording "
            "with a label column, or LABEL=RECORDING. May be repeated.",
        ),
    ] = None,
    smooth: Annotated[
        float | None,
        Option(metavar="SECONDS", help="Mode filter: one label a block. 60 is the thesis's."),
    ] = None,
    unknown: Annotated[
        bool, Option("--unknown", help="Mark windows unlike any in training as unknown.")
    ] = False,
    when_still: Annotated[
        bool, Option("--when-still", help="Label only the windows with little movement.")
    ] = False,
    activity: Annotated[
        Path | None,
        Option(metavar="FILE", help="Label only the windows that this activity model finds still."),
    ] = None,
    still_classes: Annotated[
        str | None,
        Option(metavar="A,B", help="The activity model's still classes. Default: by their names."),
    ] = None,
    moving_label: Annotated[
        str, Option(metavar="LABEL", help="The label of windows that are not still.")
    ] = "moving",
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help="Of the time column, as in Europe/London.")
    ] = None,
    rate: reading.Rate = None,
    unit: reading.Unit = None,
    columns: reading.Columns = None,
    time_column: reading.TimeColumn = None,
    label_column: reading.LabelColumn = None,
    time_unit: reading.TimeUnit = None,
    date_order: reading.DateOrder = None,
    encoding: reading.Encoding = None,
    max_gap: reading.MaxGap = None,
    force: Annotated[bool, Option("--force", help="Replace files that exist.")] = False,
    as_json: options.Json = False,
) -> None:
    """Label recordings with a trained model, and show the time in each class."""
    with _without_collection():
        from accbench.core.outputs import check_apart
        from accbench.deploy.api import run_prediction, total_seconds
        from accbench.deploy.labelling import Choices
        from accbench.models.trained import load_model
        from accbench.readers.signals.types import ReadOptions

        given = ReadOptions(
            rate, unit, columns, time_column, label_column, time_unit, date_order, encoding, max_gap
        )
        check_apart(filter(None, (out, audacity, plot)), filter(None, (file, activity)))
        model, gate = load_model(file), load_model(activity) if activity else None
    choices = Choices(
        calibrate or (), smooth, unknown, when_still, gate, still_classes, moving_label, timezone
    )
    timelines = run_prediction(model, recordings, given, choices, out, audacity, plot, force)
    seconds, info = total_seconds(timelines), model.info
    if as_json:
        each = [
            {
                "recording": timeline.recording,
                "windows": len(timeline.label),
                "seconds": timeline.seconds(),
                "gaps": len(timeline.gaps),
                "warnings": list(timeline.warnings),
            }
            for timeline in timelines
        ]
        about = {key: info[key] for key in ("dataset", "simulated", "task")}
        found = {"out": out and str(out), "seconds": seconds, "recordings": each}
        print_json({"model": info["model"]["spec"], **about, **found})
        return
    source = f"{'SIMULATED ' if model.simulated else ''}{info['dataset']}"
    print_text(f"{info['model']['spec']}, trained on {source} ({info['task']})\n")
    total = sum(seconds.values())
    rows = [(label, duration(time), f"{time / total:.1%}") for label, time in seconds.items()]
    print_table(rows, ("label", "time", "share"))
    report(f"Timeline: {out}" if out else "Add --out CSV to write the timeline.")
