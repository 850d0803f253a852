"""`accbench info`."""

from typing import Annotated, Any

import typer

from accbench.cli import options
from accbench.cli.output import print_json, print_table, print_text


def register(app: typer.Typer) -> None:
    app.command()(info)


def info(
    name: Annotated[str, typer.Argument(help="A name that `accbench list` shows.")],
    as_json: options.Json = False,
) -> None:
    """Show the citation and settings of a model or other component."""
    from accbench.data.credits import CREDITS, describe

    rows = describe(name)
    if as_json:
        print_json(rows)
        return
    for number, row in enumerate(rows):
        if number:
            print_text()
        settings = [
            f"{key} (required)" if key in row["required"] else f"{key}={_typed(value)}"
            for key, value in row["parameters"].items()
        ]
        facts = [
            (row["kind"].capitalize(), row["name"]),
            ("Summary", row["summary"]),
            *(("URL" if key == "url" else key.capitalize(), row[key]) for key in CREDITS),
            ("Tuned on", ", ".join(row["tuned_on"])),
            ("Featurizer", row["featurizer"]),
            ("Plugin", row["plugin"]),
            ("Disabled", row["reason"]),
            ("Parameters", "\n".join(settings) or ("none" if row["available"] else "")),
            ("Named settings", "\n".join(f"{k}={'|'.join(v)}" for k, v in row["presets"].items())),
        ]
        print_table([fact for fact in facts if fact[1]])


def _typed(value: Any) -> str:
    """A default as one would write it in a spec."""
    if isinstance(value, list):
        return "+".join(map(_typed, value))
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)
