"""`accbench score`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import accbench
from accbench.cli import options, reading
from accbench.cli.output import print_json


def register(app: typer.Typer) -> None:
    app.command()(score)


def score(
    timeline: Annotated[
        Path,
        Argument(
            metavar="TIMELINE",
            help="The predicted labels: a file from `accbench predict`, or any table of "
            "start,end,label.",
        ),
    ],
    labels: Annotated[
        Path,
        Option(
            "--labels", metavar="FILE", help="The true labels, such as a CSV, ELAN or Praat file."
        ),
    ],
    tier: reading.Tier = None,
    unmarked: Annotated[
        str | None,
        Option(
            metavar="LABEL",
            help="The class of all unlabelled time, from the timeline's start to its end. "
            "Default: that time is not scored.",
        ),
    ] = None,
    offset: Annotated[
        float, Option(metavar="SECONDS", help="Add this to the labels' times.")
    ] = 0.0,
    fps: reading.Fps = None,
    date_order: reading.DateOrder = None,
    plot: Annotated[
        Path | None, Option(metavar="PNG", help="Save a plot of the true and the predicted labels.")
    ] = None,
    recording: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="The sensor file for --plot, if the timeline does not name it."
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Score predicted labels over time against the true ones.

    Reports F1, the error in total time and false alarms, for one person's recordings. The
    predictions may come from any tool.
    """
    from accbench.cli.timeline_scores import print_score

    found = accbench.score(
        timeline,
        labels,
        tier=tier,
        unmarked=unmarked,
        offset_s=offset,
        fps=fps,
        date_order=date_order,
        plot=plot,
        recording=recording,
    )
    (print_json if as_json else print_score)(found)
