"""`accbench list`."""

from itertools import groupby
from typing import Annotated, Any

import typer

import accbench
from accbench.cli import options
from accbench.cli.output import print_json, print_table, print_text


def register(app: typer.Typer) -> None:
    app.command("list")(list_)


def list_(
    kind: Annotated[
        str | None,
        typer.Argument(
            help="datasets, featurizers, models, protocols, studies, readers, detectors or "
            "plugins. Default: all of them."
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """List the available datasets, models, protocols and more."""
    rows = accbench.list_components(kind)
    if as_json:
        print_json(rows)
        return
    if not rows:
        print_text(f"No {kind} are installed.")
    for number, (one, group) in enumerate(groupby(rows, key=lambda row: row["kind"])):
        if number:
            print_text()
        if one == "dataset":
            print_table(map(_dataset, group), [one, "data", "state", "tasks", "summary"])
        elif one == "plugin":
            print_table(map(_plugin, group), [one, "package", "state"])
        else:
            print_table([[row["name"], _summary(row)] for row in group], [one, "summary"])


def _summary(row: dict[str, Any]) -> str:
    return row["summary"] if row["available"] else f"disabled: {row['reason']}"


def _dataset(row: dict[str, Any]) -> list[str | None]:
    origin = {True: "simulated", False: "real"}.get(row["simulated"])
    if row["spliced"]:
        origin = "simulated, spliced" if row["simulated"] else "spliced"
    if row["test_only"]:
        origin = f"{origin}, test only"
    state = "present" if row["present"] else f"absent: {row['get'] or 'disabled'}"
    return [row["name"], origin, state, ", ".join(row["tasks"]), _summary(row)]


def _plugin(row: dict[str, Any]) -> list[str]:
    state = "ok" if row["available"] else f"disabled: {row['reason']}"
    lines = [state, *(f"{name} is disabled: {why}" for name, why in row["disabled"].items())]
    return [row["name"], f"{row['package']} {row['version']}", "\n".join(lines)]
