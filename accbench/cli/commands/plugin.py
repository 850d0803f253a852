"""`accbench plugin`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from accbench.cli import options
from accbench.cli.output import print_json, print_table, print_text

_KINDS = "dataset, featurizer, model, protocol or reader."


def register(app: typer.Typer) -> None:
    plugin = typer.Typer(
        help="Create or check a plugin, such as your own model.", no_args_is_help=True
    )
    plugin.command()(new)
    plugin.command()(check)
    app.add_typer(plugin, name="plugin")


def new(
    name: Annotated[str, typer.Argument(help="The name of the new folder, and of what it adds.")],
    kind: Annotated[str, typer.Option(help=f"What the plugin adds: a {_KINDS}")],
) -> None:
    """Write a working plugin package, with a test, to start from."""
    from accbench.testing.scaffold import scaffold

    folder = scaffold(name, kind, Path())
    print_text(
        f"Wrote {folder}/. Next:\n  pip install -e ./{folder}\n  accbench plugin check {name}"
    )


def check(
    name: Annotated[
        str,
        typer.Argument(
            help="An installed plugin, or one model or other component. It may have settings."
        ),
    ],
    kind: Annotated[str | None, typer.Option(help=f"Check only this kind: {_KINDS}")] = None,
    file: Annotated[
        list[Path] | None,
        typer.Option(
            exists=True,
            dir_okay=False,
            help="A small sensor file to test a reader on. May be repeated.",
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Check a plugin for common mistakes.

    Checks that its output has the right shape, that it is deterministic, that it leaves its inputs
    unchanged, that it leaks no test data, and that it describes itself correctly. The exit status
    is 1 if a check fails.
    """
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
