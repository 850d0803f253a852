"""From the kernel between people to a person's parameters.

Both regressors return a row of coefficients for each source, and a last row of intercepts. They
choose their penalty by predicting held-out sources. Where a target is described differently from
a source, `as_targets` has the row of the kernel that each source would get as a target.
"""

import numpy as np

RIDGES = np.logspace(-3, 2, 11)
_SVR_CS = (0.1, 1.0, 10.0)
_SVR_FOLDS = 3
_SVR_TUNING_COLUMNS = 8


def ridge_inverse(kernel: np.ndarray, products: np.ndarray) -> np.ndarray:
    """(K + λI)⁻¹, with the λ that best predicts each source's parameters from the others'.

    `products` holds the inner products of the sources' parameters. Both may be stacks.
    """
    values, vectors = np.linalg.eigh(kernel)
    # A kernel of transport distances can have negative eigenvalues, which a ridge could cancel.
    values, transposed = values.clip(0), vectors.swapaxes(-1, -2)
    rotated = transposed @ products @ vectors
    errors = []
    for ridge in RIDGES:
        scaled = vectors / (values[..., None, :] + ridge)
        residuals = (scaled @ rotated * scaled).sum(axis=-1) / (scaled * vectors).sum(axis=-1) ** 2
        errors.append(residuals.sum(axis=-1))
    # A lone source predicts nothing, and rounding alone would then pick among the ridges.
    best = RIDGES[np.argmin(errors, axis=0) * (kernel.shape[-1] > 1)]
    return vectors / (values + np.asarray(best)[..., None])[..., None, :] @ transposed


def kernel_ridge(
    kernel: np.ndarray, thetas: np.ndarray, as_targets: np.ndarray | None = None
) -> np.ndarray:
    """One ridge regression for all parameters, with no intercept, as in Gedik and Hung (2017)."""
    if as_targets is None or len(kernel) == 1:
        inverse = ridge_inverse(kernel, thetas @ thetas.T)
    else:
        values, vectors = np.linalg.eigh(kernel)
        inverses = (vectors / (values.clip(0) + ridge) @ vectors.T for ridge in RIDGES)
        inverse = min(inverses, key=lambda each: _left_out_error(each, thetas, as_targets))
    return np.vstack([inverse @ thetas, np.zeros(thetas.shape[1])])


def _left_out_error(inverse: np.ndarray, thetas: np.ndarray, as_targets: np.ndarray) -> float:
    """Leaving a source out changes the coefficients by a multiple of its column of the inverse."""
    coefficients = inverse @ thetas
    own = (as_targets * inverse).sum(axis=1) / inverse.diagonal()
    return ((as_targets @ coefficients - own[:, None] * coefficients - thetas) ** 2).sum()


def support_vector_regression(
    kernel: np.ndarray, thetas: np.ndarray, as_targets: np.ndarray | None = None
) -> np.ndarray:
    """An ε-SVR for each standardised parameter, as in Zen and others (2014). They share one C."""
    spread = thetas.std(axis=0)
    targets = thetas / np.where(spread > 0, spread, 1)
    C = 1.0
    if len(kernel) >= 2 * _SVR_FOLDS:
        varied = targets[:, np.argsort(-spread, kind="stable")[:_SVR_TUNING_COLUMNS]]
        rows = kernel if as_targets is None else as_targets
        C = min(_SVR_CS, key=lambda C: _held_out_error(kernel, rows, varied, C))
    return _svrs(kernel, targets, C) * np.where(spread > 0, spread, 1)


def _held_out_error(kernel: np.ndarray, rows: np.ndarray, targets: np.ndarray, C: float) -> float:
    error = 0.0
    for fold in range(_SVR_FOLDS):
        held = np.arange(len(kernel)) % _SVR_FOLDS == fold
        fitted = _svrs(kernel[np.ix_(~held, ~held)], targets[~held], C)
        predicted = rows[np.ix_(held, ~held)] @ fitted[:-1] + fitted[-1]
        error += ((predicted - targets[held]) ** 2).sum()
    return error


def _svrs(kernel: np.ndarray, targets: np.ndarray, C: float) -> np.ndarray:
    from sklearn import config_context
    from sklearn.svm import SVR

    fitted = np.zeros((len(kernel) + 1, targets.shape[1]))
    with config_context(assume_finite=True, skip_parameter_validation=True):
        for column, target in enumerate(targets.T):
            if np.ptp(target) == 0:
                fitted[-1, column] = target[0]
                continue
            svr = SVR(kernel="precomputed", C=C).fit(kernel, target)
            fitted[svr.support_, column] = svr.dual_coef_[0]
            fitted[-1, column] = svr.intercept_[0]
    return fitted
