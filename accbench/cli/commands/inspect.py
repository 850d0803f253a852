"""`accbench inspect`."""

from collections import defaultdict
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from accbench.cli import options, reading
from accbench.cli.output import print_json, print_table
from accbench.core.errors import some
from accbench.core.progress import log
from accbench.core.text import duration


def register(app: typer.Typer) -> None:
    app.command()(inspect)


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CSV, TSV, xlsx, Parquet or WAV.")],
    rate: reading.Rate = None,
    unit: reading.Unit = None,
    columns: reading.Columns = None,
    time_column: reading.TimeColumn = None,
    label_column: reading.LabelColumn = None,
    time_unit: reading.TimeUnit = None,
    date_order: reading.DateOrder = None,
    encoding: reading.Encoding = None,
    max_gap: reading.MaxGap = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="PNG", help="Draw the signal, cut where it changes.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Show what is read from a sensor file."""
    from accbench.core.outputs import check_apart
    from accbench.readers.signals import overview
    from accbench.readers.signals.stream import open_sensor_file
    from accbench.readers.signals.types import ReadOptions
    from accbench.results import plots

    if plot:
        plots.check_path(plot)
        check_apart([plot], [file])
    given = ReadOptions(
        rate, unit, columns, time_column, label_column, time_unit, date_order, encoding, max_gap
    )
    with open_sensor_file(file, given) as stream:
        labels: defaultdict[str, float] = defaultdict(float)
        for stretch in stream.stretches:
            for span in stream.labels(stretch):
                labels[span.label] += span.end_s - span.start_s
        report: dict[str, Any] = {
            "samples": stream.samples,
            "rate_hz": stream.rate_hz,
            "duration_s": round(stream.duration_s, 6),
            "mean_g": [round(mean, 6) for mean in stream.mean_g],
            "unit": stream.unit.name,
            "columns": list(stream.found.columns),
            "time_column": stream.found.time_column,
            "label_column": stream.found.label_column,
            "labels": {label: round(seconds, 3) for label, seconds in labels.items()},
            "start_time": stream.start_time(stream.stretches[0]),
            "gaps": [asdict(gap) for gap in stream.gaps],
            "warnings": list(stream.warnings),
        }
        if plot:
            report["change_points_s"] = changes = overview.change_points(stream)
            plots.save(overview.overview_figure(stream, file.name, changes), plot)
    if as_json:
        print_json(report)
    else:
        _show(report, stream.local)
    for warning in stream.warnings:
        log.warning(f"Warning: {warning}")


def _show(report: dict[str, Any], local: bool) -> None:
    began = report["start_time"]
    if began is not None:
        began = datetime.fromtimestamp(began, UTC).isoformat(" ", "milliseconds")[:-6]
        began += " (no time zone)" if local else " UTC"
    gaps = [
        f"{duration(gap['end_s'] - gap['start_s']) if gap['kind'] == 'gap' else 'clock reset'} "
        f"at {duration(gap['start_s'])}"
        for gap in report["gaps"]
    ]
    labels = [f"{label} ({duration(seconds)})" for label, seconds in report["labels"].items()]
    print_table(
        [
            ("Samples", f"{report['samples']:,}"),
            ("Rate", f"{report['rate_hz']:.5g} Hz"),
            ("Duration", duration(report["duration_s"])),
            ("Start", began),
            ("Time from", report["time_column"]),
            ("Axes", ", ".join(report["columns"])),
            ("Unit", report["unit"]),
            ("Mean", "x {:.3f}, y {:.3f}, z {:.3f} g".format(*report["mean_g"])),
            ("Gaps", some(gaps) or "none"),
            ("Labels", f"{report['label_column']}: {some(labels, 10)}" if labels else None),
        ]
    )
