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
        Path, Argument(metavar="TIMELINE", help="From `predict`, or any start,end,label table.")
    ],
    labels: Annotated[Path, Option("--labels", metavar="FILE", help="The true labels.")],
    tier: Annotated[
        str | None, Option(metavar="NAME", help="The wearer's tier or speaker in the labels.")
    ] = None,
    unmarked: Annotated[
        str | None,
        Option(metavar="LABEL", help="What the time between the labels is. Default: left out."),
    ] = None,
    offset: Annotated[float, Option(metavar="SECONDS", help="Added to the labels' times.")] = 0.0,
    fps: Annotated[float | None, Option(help="For labels whose times count frames.")] = None,
    date_order: reading.DateOrder = None,
    plot: Annotated[Path | None, Option(metavar="PNG", help="Draw true and found bouts.")] = None,
    recording: Annotated[
        Path | None,
        Option(metavar="FILE", help="The sensor file, if the timeline does not name it."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Score a timeline, from any tool, against labels."""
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
