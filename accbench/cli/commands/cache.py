"""`accbench cache`."""

import typer

import accbench
from accbench.cli import options
from accbench.cli.output import print_json, print_table, print_text


def register(app: typer.Typer) -> None:
    cache = typer.Typer(help="Show or empty the cache of finished work.", no_args_is_help=True)
    cache.command()(info)
    cache.command()(clear)
    app.add_typer(cache, name="cache")


def info(as_json: options.Json = False) -> None:
    """Show where the cache is and what it holds."""
    found = accbench.cache_info()
    if as_json:
        print_json(found)
        return
    print_text(f"{found['path']}, limited to {found['limit_bytes'] / 1e6:,.1f} MB")
    rows = [*found["sections"].items(), ("total", found)]
    print_table(
        [[name, part["entries"], f"{part['bytes'] / 1e6:.1f}"] for name, part in rows],
        ["section", "entries", "MB"],
    )


def clear(as_json: options.Json = False) -> None:
    """Empty the cache. Datasets and result records stay."""
    removed = accbench.clear_cache()
    if as_json:
        print_json(removed)
    else:
        print_text(f"Removed {removed['entries']} entries, {removed['bytes'] / 1e6:.1f} MB.")
