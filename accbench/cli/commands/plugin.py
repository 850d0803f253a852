"""`accbench plugin`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from accbench.cli import options
from accbench.cli.output import print_json, print_table, print_text

_KINDS = "dataset, featurizer, model, protocol or reader."


def register(app: typer.Typer) -> None:
    plugin = typer.Typer(help="Start a plugin, or check one.", no_args_is_help=True)
    plugin.command()(new)
    plugin.command()(check)
    app.add_typer(plugin, name="plugin")


def new(
    name: Annotated[str, typer.Argument(help="The name of the folder and of the component.")],
    kind: Annotated[str, typer.Option(help=_KINDS)],
) -> None:
    """Write an installable package with one working component and its test."""
    from accbench.testing.scaffold import scaffold

    folder = scaffold(name, kind, Path())
    print_text(
        f"Wrote {folder}/. Next:\n  pip install -e ./{folder}\n  accbench plugin check {name}"
    )


def check(
    name: Annotated[str, typer.Argument(help="An installed component's spec, or a plugin's name.")],
    kind: Annotated[str | None, typer.Option(help=f"Check only this kind: {_KINDS}")] = None,
    file: Annotated[
        list[Path] | None,
        typer.Option(
            exists=True, dir_okay=False, help="A small file for a reader. May be repeated."
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Check shapes, determinism, inputs, leakage and the card. Exits 1 if a check fails."""
    from accbench.testing.conformance import named, run_checks

    outcomes = [
        outcome
        for one, spec in named(name, kind)
        for outcome in run_checks(one, spec, files=file or ())
    ]
    if as_json:
        print_json([asdict(outcome) for outcome in outcomes])
    else:
        rows = [[o.kind, o.name, o.check, o.state, o.detail] for o in outcomes]
        print_table(rows, ["kind", "name", "check", "state", ""])
    if any(outcome.state == "failed" for outcome in outcomes):
        raise typer.Exit(1)
