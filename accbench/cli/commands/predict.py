"""`accbench predict`."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from accbench.cli import options, reading
from accbench.cli.output import print_json, print_table, print_text
from accbench.core.errors import DataError, some
from accbench.core.progress import report
from accbench.core.text import duration

if TYPE_CHECKING:
    from accbench.deploy.prediction import Prediction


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
    file: Annotated[
        str,
        Argument(
            metavar="MODEL",
            help="A ready detector such as chest, which is trained on first use, or a model "
            "file from `accbench train`.",
        ),
    ],
    recordings: Annotated[
        list[Path],
        Argument(
            metavar="RECORDING...",
            help="One person's sensor files; or, for many people, a folder or a recordings.csv.",
        ),
    ],
    out: Annotated[
        Path | None,
        Option(
            "--out",
            "-o",
            metavar="FILE",
            help="Write the labels over time, as .csv, .eaf (ELAN), .TextGrid (Praat) or .rttm.",
        ),
    ] = None,
    bouts: Annotated[
        Path | None,
        Option(metavar="CSV", help="Write a row for each bout, an unbroken run of one label."),
    ] = None,
    summary: Annotated[
        Path | None, Option(metavar="CSV", help="Write the totals for each person and day.")
    ] = None,
    hourly: Annotated[bool, Option("--hourly", help="Give --summary a row for each hour.")] = False,
    page: Annotated[
        Path | None, Option("--report", metavar="HTML", help="Write the totals as a web page.")
    ] = None,
    audacity: Annotated[
        Path | None, Option(metavar="TXT", help="Write the labels as an Audacity label track.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="PNG", help="Save a plot of the labels over time.")
    ] = None,
    calibrate: Annotated[
        list[str] | None,
        Option(
            metavar="FILE",
            help="Personalise the model with a few labelled seconds of the wearer: a label file "
            "(start,end,label), a recording with a label column, or LABEL=RECORDING. May be "
            "repeated.",
        ),
    ] = None,
    unmarked: Annotated[
        str | None,
        Option(metavar="LABEL", help="The class of the time between the labels of --calibrate."),
    ] = None,
    tier: reading.Tier = None,
    smooth: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            help="Give each stretch of this length its commonest label. The RESpeck thesis "
            "uses 60.",
        ),
    ] = None,
    unknown: Annotated[
        bool,
        Option("--unknown", help="Label windows that are unlike the training data as unknown."),
    ] = False,
    when_still: Annotated[
        bool, Option("--when-still", help="Classify only the windows with little movement.")
    ] = False,
    activity: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Classify only the windows in which this activity model finds the wearer still.",
        ),
    ] = None,
    still_classes: Annotated[
        str | None,
        Option(
            metavar="A,B",
            help="The classes of --activity that count as still. Default: guessed from their "
            "names.",
        ),
    ] = None,
    moving_label: Annotated[
        str, Option(metavar="LABEL", help="The label for windows that are not still.")
    ] = "moving",
    non_wear: Annotated[
        bool | None,
        Option(
            "--non-wear/--no-non-wear",
            help="Mark the time when the sensor was not worn. Default: on with a ready detector, "
            "--bouts, --summary or --report.",
        ),
    ] = None,
    timezone: Annotated[
        str | None,
        Option(metavar="ZONE", help="The time zone for days and times, such as Europe/London."),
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
    reader: reading.Reader = None,
    jobs: options.Jobs = 1,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Label recordings, and total the time in each class.

    For talk time from a chest sensor's file: accbench predict chest FILE
    """
    with _without_collection():
        from accbench.deploy.detectors import choose_model
        from accbench.deploy.inputs import find_inputs
        from accbench.deploy.labelling import Choices
        from accbench.deploy.outputs import Outputs
        from accbench.deploy.prediction import run_prediction
        from accbench.readers.signals.types import ReadOptions

    layout = (columns, time_column, label_column, time_unit, date_order, encoding)
    inputs = find_inputs(recordings, ReadOptions(rate, unit, *layout, max_gap, reader))
    inputs.others.extend(filter(None, [activity]))
    choices = Choices(
        calibrate=calibrate or (),
        unmarked=unmarked,
        tier=tier,
        smooth_s=smooth,
        unknown=unknown,
        when_still=when_still,
        activity=choose_model(activity).model if activity else None,
        still_classes=still_classes,
        moving_label=moving_label,
        non_wear=non_wear,
        timezone=timezone,
    )
    outputs = Outputs(
        out=out,
        bouts=bouts,
        summary=summary,
        hourly=hourly,
        report=page,
        audacity=audacity,
        plot=plot,
        overwrite=force,
    )
    found = run_prediction(file, inputs, choices, outputs, jobs)
    if as_json:
        print_json(_described(found, out))
    else:
        _show(found)
        if outputs == Outputs(overwrite=force):
            report("To save the results, add --out CSV, --summary CSV or --report HTML.")
    if found.failed:
        raise DataError(
            f"{len(found.failed)} of {len(inputs.sources)} files could not be labelled: "
            f"{some(found.failed, 10)}. The rest are done."
        )


def _described(found: "Prediction", out: Path | None) -> dict[str, Any]:
    from accbench.deploy.timeline import total_seconds

    info = found.chosen.model.info
    return {
        "model": info["model"]["spec"],
        "detector": found.chosen.name or None,
        **{key: info[key] for key in ("dataset", "simulated", "spliced", "task")},
        "out": out and str(out),
        "seconds": total_seconds(found.timelines),
        "recordings": [
            {
                "recording": timeline.recording,
                "subject": timeline.subject,
                "windows": timeline.windows,
                "seconds": timeline.seconds(),
                "gaps": len(timeline.gaps),
                "warnings": list(timeline.warnings),
            }
            for timeline in found.timelines
        ],
        "failed": {name: str(error) for name, error in found.failed.items()},
    }


def _show(found: "Prediction") -> None:
    from accbench.deploy.timeline import NOT_WORN, total_seconds

    print_text(f"{found.chosen.title}\n")
    seconds = total_seconds(found.timelines)
    off_s = seconds.pop(NOT_WORN, 0)
    worn_s = sum(seconds.values())
    rows = [
        (label, duration(time), f"{time / worn_s:.1%}" if worn_s else None)
        for label, time in seconds.items()
    ]
    print_table(rows, ("label", "time", "share"))
    if off_s:
        print_text(f"\nNot worn, and left out: {duration(off_s)}")
    if (people := len({timeline.subject for timeline in found.timelines})) > 1:
        print_text(f"\nThese are the totals of {people} people. --summary has each one's.")
    if found.chosen.name and (recipe := found.chosen.recipe) and recipe.limits:
        print_text(f"\n{recipe.limits[0]} --report has the detector's error and other limits.")
