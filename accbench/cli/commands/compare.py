"""`accbench compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import accbench
from accbench.cli import options
from accbench.cli.output import print_json, print_table, print_text

if TYPE_CHECKING:
    from accbench.suites.comparison import Comparison


def register(app: typer.Typer) -> None:
    app.command()(compare)


def compare(
    records: Annotated[
        list[Path] | None, typer.Argument(help="Saved result records to compare.")
    ] = None,
    models: Annotated[
        list[str] | None, typer.Option("--model", "-m", help="A model to evaluate. Repeat it.")
    ] = None,
    dataset: Annotated[
        str | None, typer.Option("--dataset", "-d", help="A dataset's name, or a folder.")
    ] = None,
    task: options.TaskName = None,
    protocol: options.ProtocolSpec = None,
    featurizer: options.FeaturizerSpec = None,
    test_dataset: options.TestDataset = None,
    metric: Annotated[str | None, typer.Option(help="Default: the task's main metric.")] = None,
    max_subjects: options.MaxSubjects = None,
    window: options.Window = None,
    hop: options.Hop = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    no_cache: options.NoCache = False,
    require_real: options.RequireReal = False,
    plot: Annotated[
        Path | None, typer.Option(help="Draw each subject's scores (PNG, SVG, PDF).")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Test models against one another, in pairs over subjects."""
    from accbench.results import plots

    if plot:
        plots.check_path(plot)
    comparison = accbench.compare(
        [*(records or ()), *(models or ())],
        dataset,
        metric=metric,
        task=task,
        protocol=protocol,
        featurizer=featurizer,
        test_dataset=test_dataset,
        max_subjects=max_subjects,
        window_s=window,
        hop_s=hop,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        cache=not no_cache,
        require_real=require_real,
    )
    if as_json:
        print_json(comparison.record)
    else:
        _print(comparison)
    if plot:
        comparison.plot(plot)


def _print(comparison: "Comparison") -> None:
    from accbench.results.captions import cautions, setting

    found, records = comparison.record, [result.record for result in comparison.results.values()]
    one_protocol = len({setting(record) for record in records}) == 1
    print_text("\n".join([setting(records[0], one_protocol), *cautions(records)]) + "\n")
    print_table(
        [
            [name, model["mean"], _span(*model["interval"] or ()), ", ".join(model["uses"]) or None]
            for name, model in found["models"].items()
        ],
        ["model", comparison.metric, "95% interval", "uses"],
    )
    for pair in found["pairs"]:
        print_text(f"\n{pair['a']} against {pair['b']}, over {pair['subjects']} subjects")
        difference = "-" if pair["difference"] is None else f"{pair['difference']:+.3f}"
        t = "" if pair["t"] is None else f"t = {pair['t']:.2f}, "
        counts = f"{pair['wins']} wins, {pair['losses']} losses, {pair['ties']} ties"
        print_text(
            f"  difference     {difference} (95% interval {_span(pair['low'], pair['high'])})"
        )
        print_text(f"  paired t test  {t}{_p(pair['p_t'], pair['p_t_holm'])}")
        print_text(f"  Wilcoxon       {_p(pair['p_wilcoxon'], pair['p_wilcoxon_holm'])}")
        print_text(f"  subjects       {counts}")


def _span(low: float | None = None, high: float | None = None) -> str:
    return "undefined" if low is None else f"{low:.3f} to {high:.3f}"


def _p(plain: float | None, corrected: float | None) -> str:
    return "undefined" if plain is None else f"p = {plain:.3g}, after Holm {corrected:.3g}"
