"""Paired tests between models, over subjects."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING, Literal, get_args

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
    both = (a - b)[np.isfinite(a - b)]
    return np.where(np.abs(both) < _TIE, 0.0, both)


def _tests(differences: np.ndarray, alternative: Alternative) -> dict[str, float]:
    from scipy import stats

    found: dict[str, float] = {
        "subjects": len(differences),
        "difference": differences.mean() if len(differences) else np.nan,
        "wins": int((differences > 0).sum()),
        "losses": int((differences < 0).sum()),
        "ties": int((differences == 0).sum()),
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
