"""`accbench inspect`."""

from collections import defaultdict
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from accbench.cli import options, reading
from accbench.cli.output import print_json, print_table
from accbench.core.errors import AccbenchError, some
from accbench.core.progress import log
from accbench.core.text import duration


def register(app: typer.Typer) -> None:
    app.command()(inspect)


def inspect(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A sensor file. `accbench list readers` shows the formats."
        ),
    ],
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
    labels: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A label file to check against the signal.")
    ] = None,
    tier: reading.Tier = None,
    fps: reading.Fps = None,
    offset: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Add this to the labels' times.")
    ] = None,
    drift: Annotated[
        float | None,
        typer.Option(
            metavar="PPM",
            help="Stretch the labels' times by this many parts per million, for clock drift.",
        ),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="PNG", help="Save a plot of the signal and its labels.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Show how a sensor file is read, and check its labels.

    Prints the sampling rate, unit, columns and gaps that accbench finds. With --labels, it also
    estimates whether the labels are aligned with the signal.
    """
    from accbench.core.outputs import check_apart
    from accbench.data.audit import one_file
    from accbench.data.folder.settings import Settings
    from accbench.readers.signals import overview
    from accbench.readers.signals.stream import open_sensor_file
    from accbench.readers.signals.types import ReadOptions
    from accbench.results import plots

    if plot:
        plots.check_path(plot)
        check_apart([plot], [file, *filter(None, [labels])])
    if labels is None and (tier or fps):
        raise AccbenchError("--tier and --fps concern a label file. Name one with --labels.")
    given = ReadOptions(
        rate,
        unit,
        columns,
        time_column,
        label_column,
        time_unit,
        date_order,
        encoding,
        max_gap,
        reader,
    )
    numbers = {"fps": fps, "offset_s": offset, "drift_ppm": drift}
    settings = Settings(date_order=date_order, tier=tier).updated(
        {name: value for name, value in numbers.items() if value is not None}, "In the options"
    )
    own = one_file.own_labels(labels, file, settings) if labels else None
    with open_sensor_file(file, given) as stream:
        spans = one_file.spans_on(stream, file.name, own, settings)
        lag, fitted = (
            one_file.lag_of(stream, spans, settings) if len(spans) > (not own) else (None, [])
        )
        seconds: defaultdict[str, float] = defaultdict(float)
        for span in spans:
            seconds[span.label] += span.end_s - span.start_s
        report: dict[str, Any] = {
            "reader": stream.reader,
            "samples": stream.samples,
            "rate_hz": stream.rate_hz,
            "duration_s": round(stream.duration_s, 6),
            "mean_g": [round(mean, 6) for mean in stream.mean_g],
            "unit": stream.unit.name,
            "columns": list(stream.found.columns),
            "time_column": stream.found.time_column,
            "label_column": stream.found.label_column,
            "labels": {label: round(total, 3) for label, total in seconds.items()},
            "label_format": own and own.format,
            "label_tier": str(own.tiers[0]) or None if own and own.tiers else None,
            "label_lag": lag,
            "start_time": stream.start_time(stream.stretches[0]),
            "start": stream.start,
            "gaps": [asdict(gap) for gap in stream.gaps],
            "guesses": list(stream.guesses),
            "warnings": list(stream.warnings),
        }
        if plot:
            report["change_points_s"] = changes = overview.change_points(stream)
            plots.save(overview.overview_figure(stream, file.name, changes, spans, fitted), plot)
    if as_json:
        print_json(report)
    else:
        print_table([*_file_rows(report, stream.local), *_label_rows(report)])
    for warning in stream.warnings:
        log.warning(f"Warning: {warning}")


def _file_rows(report: dict[str, Any], local: bool) -> list[tuple[str, str | None]]:
    began = report["start"]
    if began is not None:
        began = began.replace("T", " ").replace("+00:00", " UTC") + " (no time zone)" * local
    gaps = [
        f"{duration(gap['end_s'] - gap['start_s']) if gap['kind'] == 'gap' else 'clock reset'} "
        f"at {duration(gap['start_s'])}"
        for gap in report["gaps"]
    ]
    return [
        ("Reader", report["reader"]),
        ("Samples", f"{report['samples']:,}"),
        ("Rate", f"{report['rate_hz']:.5g} Hz"),
        ("Duration", duration(report["duration_s"])),
        ("Start", began),
        ("Time from", report["time_column"]),
        ("Axes", ", ".join(report["columns"])),
        ("Unit", report["unit"]),
        ("Mean", "x {:.3f}, y {:.3f}, z {:.3f} g".format(*report["mean_g"])),
        ("Gaps", some(gaps) or "none"),
        *(("Guessed", guess) for guess in report["guesses"]),
    ]


def _label_rows(report: dict[str, Any]) -> list[tuple[str, str | None]]:
    labels = [f"{label} ({duration(seconds)})" for label, seconds in report["labels"].items()]
    source = report["label_format"] or report["label_column"]
    source = f"{source}, {report['label_tier']}" if report["label_tier"] else source
    rows = [("Labels", f"{source}: {some(labels, 10)}" if labels else None)]
    if (lag := report["label_lag"]) is None:
        too_few = ("Lag", "unknown: the labels change too seldom to estimate it")
        return [*rows, too_few] if report["label_format"] else rows
    rival = "" if lag["rival_s"] is None else f", but {lag['rival_s']:+g} s fits about as well"
    rows += [
        ("Lag", f"{lag['lag_s']:+g} s ± {lag['margin_s']:g}, to add to the labels' times"),
        ("Confidence", f"{lag['confidence']}: {lag['evidence']:g} SD above chance{rival}"),
    ]
    to_set = f"offset_s = {lag['offset_s']:g}"
    if lag["drift_s"]:
        rows.append(("Drift", f"the lag changes by {lag['drift_s']:+g} s, first label to last"))
    if lag["drift_ppm"]:
        to_set += f" and drift_ppm = {lag['drift_ppm']}"
    if lag["confidence"] == "unclear":
        advice = f"nothing on this evidence. Judge the best guess, {to_set}, with --plot."
    elif lag["in_step"]:
        advice = f"nothing new: the labels line up. The best fit is at {to_set}."
    else:
        advice = f"{to_set} in recordings.csv"
    return [*rows, ("Set", advice)]
