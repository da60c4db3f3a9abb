"""Tests of an estimated equation's residuals and of its stability."""

from collections.abc import Iterator

import numpy as np

from mtbejax.estimation.ecm.algebra import explained, is_zero, span
from mtbejax.estimation.ecm.findings import Findings
from mtbejax.estimation.ecm.verdicts import LEVEL, Verdict, chi_squared

_TOO_SHORT = "Too few observations."
#: At 5%: Brown, Durbin and Evans's line, and Edgerton and Wells's series in 1/sqrt(n).
_CUSUM, _CUSUM_OF_SQUARES = 0.948, (1.3581015, -0.6701218, -0.8858694)


def residual_tests(found: Findings, lags: int) -> Iterator[Verdict]:
    """A nonlinear equation is tested on its derivatives in the coefficients."""
    from statsmodels.stats.diagnostic import het_arch
    from statsmodels.stats.stattools import durbin_watson, jarque_bera

    errors, columns = found.residuals, found.regressors
    if errors.std() <= 1e-10 * np.abs(found.left).max():
        yield Verdict("Durbin-Watson", note="The residuals do not vary, so nothing is tested.")
        return
    basis = found.steps.dynamic.bases[found.relation.dynamic]
    yield Verdict("Durbin-Watson", durbin_watson(errors))
    yield _breusch_godfrey(errors, columns, basis, lags)
    if len(errors) > 2 * lags + 1:
        yield chi_squared("ARCH", het_arch(errors, nlags=lags)[0], lags)
    else:
        yield Verdict("ARCH", note=_TOO_SHORT)
    yield chi_squared("Jarque-Bera", jarque_bera(errors)[0], 2)
    if basis is None:
        yield _white(errors, columns)
        yield _reset(errors, columns, found.left - errors)
        yield from _stability(recursive_residuals(errors, columns))
    else:
        for test in ("White", "RESET", "CUSUM", "CUSUM of squares"):
            yield Verdict(test, note="It does not hold with instruments.")
        yield from _instrument_tests(found, basis)


def recursive_residuals(series: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Each period's scaled error of prediction from the periods before it.

    A period that first determines a coefficient has none, so dummies may start late. Rotations
    fold each row into a triangle, and what they leave of the series is that error.
    """
    count = columns.shape[1]
    triangle, errors = np.zeros((count, count + 1)), []
    for row in np.column_stack([columns / np.abs(columns).max(axis=0), series]):
        for place, pivot in enumerate(triangle):
            if pivot[place]:
                length = np.hypot(pivot[place], row[place])
                cosine, sine = pivot[place] / length, row[place] / length
                pivot[:], row = cosine * pivot + sine * row, cosine * row - sine * pivot
            elif abs(row[place]) > 1e-10:
                pivot[place:] = row[place:] * np.sign(row[place])
                break
        else:
            errors.append(row[-1])
    return np.array(errors)


def _breusch_godfrey(
    errors: np.ndarray, columns: np.ndarray, basis: np.ndarray | None, lags: int
) -> Verdict:
    from statsmodels.regression.linear_model import OLS
    from statsmodels.stats.diagnostic import acorr_breusch_godfrey

    test, count = "Breusch-Godfrey", len(errors)
    if count <= (columns if basis is None else basis).shape[1] + lags + 1:
        return Verdict(test, note=_TOO_SHORT)
    if basis is None:
        fit = OLS(errors, span(columns) if columns.size else np.ones(count)).fit()
        return chi_squared(test, acorr_breusch_godfrey(fit, nlags=lags)[0], lags)
    # The lagged residuals join both the regressors and the instruments.
    lagged = np.column_stack([np.r_[np.zeros(lag), errors[:-lag]] for lag in range(1, lags + 1)])
    wider = span(basis, lagged)
    fitted = wider @ (wider.T @ columns)
    gain = explained(errors, span(fitted, lagged)) - explained(errors, span(fitted))
    return chi_squared(test, count * gain / (errors @ errors), lags, "In its form for instruments.")


def _white(errors: np.ndarray, columns: np.ndarray) -> Verdict:
    count = len(errors)
    columns, squares = columns - columns.mean(axis=0), errors**2 - np.mean(errors**2)
    columns = columns[:, ~is_zero(columns)]
    columns = columns / columns.std(axis=0)
    first, second = np.triu_indices(columns.shape[1])
    basis, note = span(np.ones(count), columns, columns[:, first] * columns[:, second]), ""
    if basis.shape[1] > count / 2:
        basis = span(np.ones(count), columns, columns**2)
        note = "Without cross products, which are too many for the sample."
    if not 1 < basis.shape[1] < count:
        return Verdict("White", note=_TOO_SHORT if basis.shape[1] > 1 else "No regressor varies.")
    statistic = count * explained(squares, basis) / (squares @ squares)
    return chi_squared("White", statistic, basis.shape[1] - 1, note)


def _reset(errors: np.ndarray, columns: np.ndarray, fitted: np.ndarray) -> Verdict:
    from scipy.stats import f

    fitted = fitted / (np.abs(fitted).max() or 1.0)
    narrow, wide = span(columns), span(columns, fitted**2, fitted**3)
    added, freedom = wide.shape[1] - narrow.shape[1], len(errors) - wide.shape[1]
    if not added or freedom < 1:
        return Verdict("RESET", note=_TOO_SHORT if added else "The fit's powers add nothing.")
    statistic = _f_ratio(errors, narrow, wide)
    chance = float(f.sf(statistic, added, freedom))
    return Verdict("RESET", statistic, chance, f.isf(LEVEL, added, freedom), chance < LEVEL)


def _f_ratio(series: np.ndarray, narrow: np.ndarray, wide: np.ndarray) -> float:
    """For the orthonormal columns that `wide` has beyond the span of `narrow`."""
    gain = explained(series, wide) - explained(series, narrow)
    left = np.sum((series - wide @ (wide.T @ series)) ** 2) / (len(wide) - wide.shape[1])
    return gain / (wide.shape[1] - narrow.shape[1]) / left if left else np.inf


def _stability(errors: np.ndarray) -> Iterator[Verdict]:
    """Each path's furthest reach, on the scale of its critical value."""
    from scipy.stats import norm

    count = len(errors)
    if count < 10:
        yield from (Verdict(test, note=_TOO_SHORT) for test in ("CUSUM", "CUSUM of squares"))
        return
    share = np.arange(1, count + 1) / count
    path = errors.cumsum() / errors.std(ddof=1)
    reach = float(np.max(np.abs(path) / (np.sqrt(count) * (1 + 2 * share))))
    chance = min(1.0, 2 * (norm.sf(3 * reach) + np.exp(-4 * reach**2) * norm.cdf(reach)))
    yield Verdict("CUSUM", reach, chance, _CUSUM, reach > _CUSUM)
    reach = float(np.abs(np.cumsum(errors**2) / (errors @ errors) - share).max())
    critical = sum(c / (count / 2 - 1) ** (k / 2) for k, c in enumerate(_CUSUM_OF_SQUARES, 1))
    yield Verdict("CUSUM of squares", reach, np.nan, critical, reach > critical)


def _instrument_tests(found: Findings, basis: np.ndarray) -> Iterator[Verdict]:
    errors, columns, space = found.residuals, found.regressors, found.steps.dynamic.space
    if extra := basis.shape[1] - columns.shape[1]:
        statistic = len(errors) * explained(errors, basis) / (errors @ errors)
        yield chi_squared("Sargan", statistic, extra)
    else:
        yield Verdict("Sargan", note="It needs more instruments than coefficients.")
    suspect = found.relation.dynamic.needs_instruments(space.moves)[found.kept]
    for place in np.flatnonzero(suspect):
        ratio = _f_ratio(columns[:, place], span(columns[:, ~suspect]), basis)
        note = "Below 10: the instruments are weak." * bool(ratio < 10)
        yield Verdict(f"First-stage F: {space.leaders[found.kept[place]]}", ratio, note=note)
