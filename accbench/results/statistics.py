"""Paired tests between models, over subjects."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

from accbench.core.errors import AccbenchError, unknown

if TYPE_CHECKING:
    import pandas as pd

Alternative = Literal["two-sided", "greater", "less"]

LEVEL = 0.05
# Scores that differ by less are equal but for rounding.
_TIE = 1e-12
_COLUMNS = (
    *("a", "b", "subjects", "difference", "low", "high", "t", "p_t", "p_wilcoxon"),
    *("p_t_holm", "p_wilcoxon_holm", "wins", "losses", "ties"),
)
_COMBINED_COLUMNS = ("a", "b", "subjects", "effect", "z", "p", "p_holm", "wins", "losses", "ties")


def paired_tests(scores: pd.DataFrame, alternative: Alternative = "two-sided") -> pd.DataFrame:
    """Tests each pair of models, given a row a subject and a column a model.

    Returns a row a pair, `a` being the earlier column: the mean `difference` a − b with its
    two-sided 95% interval (`low`, `high`), the paired t test, Wilcoxon's signed-rank test, both
    corrected over all pairs after Holm (1979), and the subjects that `a` wins, loses and ties.
    "greater" asks whether a is better than b. A pair uses the subjects that have both scores;
    with fewer than two, its tests are NaN.
    """
    import pandas as pd

    if alternative not in get_args(Alternative):
        raise unknown("alternative", alternative, get_args(Alternative))
    if scores.shape[1] < 2:
        raise AccbenchError("Paired tests need two models or more, a column for each.")
    try:
        values = scores.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise AccbenchError(f"Every column must hold one model's scores: {error}") from error
    rows = [
        {"a": scores.columns[a], "b": scores.columns[b]}
        | _tests(_differences(values[:, a], values[:, b]), alternative)
        for a, b in combinations(range(values.shape[1]), 2)
    ]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    for test in ("p_t", "p_wilcoxon"):
        table[f"{test}_holm"] = holm(table[test].to_numpy(dtype=float))
    return table


def corrected_p(values: np.ndarray) -> np.ndarray:
    """`paired_tests`' `p_t_holm` as a square matrix, without its slower columns.

    A board's leader is chosen after the scores are seen, so its tests against the others are
    honest only when corrected over every pair.
    """
    a, b = np.triu_indices(values.shape[1], 1)
    pairs = [_differences(values[:, x], values[:, y]) for x, y in zip(a, b, strict=True)]
    p = np.array([t_test(own, "two-sided")["p_t"] if len(own) > 1 else np.nan for own in pairs])
    matrix = np.full((values.shape[1],) * 2, np.nan)
    matrix[a, b] = matrix[b, a] = holm(p)
    return matrix


def _differences(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """a − b for the subjects that have both."""
    return _snapped((a - b)[np.isfinite(a - b)])


def _snapped(differences: Any) -> Any:
    return differences * (abs(differences) >= _TIE)


def _outcomes(differences: np.ndarray) -> dict[str, int]:
    counts = {"wins": differences > 0, "losses": differences < 0, "ties": differences == 0}
    return {name: int(found.sum()) for name, found in counts.items()}


def _tests(differences: np.ndarray, alternative: Alternative) -> dict[str, float]:
    from scipy import stats

    found: dict[str, float] = {
        "subjects": len(differences),
        "difference": differences.mean() if len(differences) else np.nan,
        **_outcomes(differences),
    }
    if len(differences) < 2:
        return found
    if not differences.any():
        return found | {"low": 0.0, "high": 0.0, "t": 0.0, "p_t": 1.0, "p_wilcoxon": 1.0}
    wilcoxon = stats.wilcoxon(differences, alternative=alternative)
    return found | t_test(differences, alternative) | {"p_wilcoxon": float(wilcoxon.pvalue)}


def t_test(differences: np.ndarray, alternative: Alternative) -> dict[str, float]:
    """Student's test of a zero mean over two values or more: `low`, `high`, `t` and `p_t`."""
    from scipy.special import stdtr, stdtrit

    freedom, mean = len(differences) - 1, float(differences.mean())
    error = float(differences.std(ddof=1) / np.sqrt(len(differences)))
    t = mean / error if error else float(np.copysign(np.inf, mean) if mean else 0.0)
    half = float(stdtrit(freedom, 0.975)) * error
    tails = {"less": stdtr(freedom, t), "greater": stdtr(freedom, -t)}
    p = 2 * min(tails.values()) if alternative == "two-sided" else tails[alternative]
    return {"low": mean - half, "high": mean + half, "t": t, "p_t": float(p)}


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's step-down correction. NaN stays NaN and does not count as a test."""
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    corrected = np.full(len(p), np.nan)
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1.0)


def combined_tests(cohorts: Sequence[Sequence[pd.DataFrame]]) -> pd.DataFrame:
    """Tests each pair of models over several tasks, given each cohort's tables of scores.

    As in MOABB, the cohorts' tests are combined by Stouffer's method and their standardised
    mean differences are averaged, both weighted by the square root of the number of people.
    A cohort's tasks share people, so they are first merged into one difference a person.
    Higher scores must be better, and every table must have the same columns.
    """
    import pandas as pd

    rows = []
    for a, b in combinations(cohorts[0][0].columns, 2):
        gaps = [[_snapped((table[a] - table[b]).dropna()) for table in own] for own in cohorts]
        means = np.array([_snapped(np.mean(gap)) for own in gaps for gap in own if len(gap)])
        studies = [people for own in gaps if len(people := _by_person(own)) > 1]
        row = {"a": a, "b": b, "subjects": sum(map(len, studies))} | _outcomes(means)
        rows.append(row | (_stouffer(studies) if studies else {}))
    table = pd.DataFrame(rows, columns=_COMBINED_COLUMNS)
    table["p_holm"] = holm(table["p"].to_numpy(dtype=float))
    return table


def _by_person(gaps: Sequence[pd.Series]) -> np.ndarray:
    """Each person's mean difference over the tasks, whose metrics may have any scale."""
    import pandas as pd

    # Unlike the standard deviation, the root mean square ignores which model is ahead.
    scaled = [gap / (np.sqrt((gap**2).mean()) or 1.0) for gap in gaps]
    return pd.concat(scaled, axis=1).mean(axis=1).to_numpy()


def _stouffer(studies: Sequence[np.ndarray]) -> dict[str, float]:
    from scipy.special import ndtr, ndtri

    z, effects, weights = [], [], np.sqrt([len(people) for people in studies])
    for people in studies:
        test = t_test(people, "two-sided")
        # Equal differences make t infinite, and would outweigh every other cohort. Their signs
        # are then all the evidence there is.
        constant = people.any() and np.ptp(people) < _TIE
        tail = 0.5 ** len(people) if constant else test["p_t"] / 2
        z.append(np.sign(test["t"]) * -ndtri(max(tail, np.finfo(float).tiny)))
        effects.append(np.nan if constant else test["t"] / np.sqrt(len(people)))
    combined = float(weights @ z / np.linalg.norm(weights))
    effect = float(np.average(effects, weights=weights))
    return {"effect": effect, "z": combined, "p": float(2 * ndtr(-abs(combined)))}
