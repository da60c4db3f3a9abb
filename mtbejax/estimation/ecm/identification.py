"""What a sample can say about each coefficient, and whether instruments are enough."""

from collections.abc import Collection, Sequence

import numpy as np

from mtbejax.errors import InputError, listing
from mtbejax.estimation.ecm.algebra import independent, is_zero, span
from mtbejax.estimation.ecm.regression import Regression
from mtbejax.estimation.ecm.space import Space


def title(regressions: Sequence[Regression]) -> str:
    """The equations, to start a message with."""
    return f"Equation{'s' * (len(regressions) > 1)} {listing(r.name for r in regressions)}"


def unidentified(
    regressions: Sequence[Regression], space: Space, values: np.ndarray, spare: Collection[str] = ()
) -> dict[str, list[str]]:
    """The coefficients to hold, each with those whose regressors make up its own.

    A regressor that is zero, or a dummy that others make up, says nothing of this sample, and
    holding its coefficient costs no fit. The same goes for the `spare` coefficients, which
    already have an estimate. Any other collinearity is an error.
    """
    blocks = [_regressors(regression, space, values) for regression in regressions]
    for regression, block in zip(regressions, blocks, strict=True):
        if len(block) <= (count := (~is_zero(block)).sum()):
            raise InputError(
                f"Equation {regression.name} has {len(block)} observations ({regression.sample}) "
                f"for {count} coefficients. Lengthen the sample, or fix some coefficients."
            )
    columns, names = np.vstack(blocks), space.leaders
    varies = np.any([~is_zero(block - block[0]) for block in blocks], axis=0)
    from_data = np.any([r.reads_data(space.moves) for r in regressions], axis=0)
    from_date = np.any([r.reads_date(space.moves) for r in regressions], axis=0)
    is_intercept = np.isin(columns, (0, 1)).all(axis=0) & ~from_data & ~from_date

    def rank(index: int) -> int:
        """Of two collinear regressors, the one that ranks lower is estimated."""
        if names[index] in spare:
            return 4 if from_data[index] and varies[index] else 5
        if varies[index]:
            return 2 if from_data[index] else 1
        return 0 if is_intercept[index] else 3

    kept = independent(columns, sorted(range(len(names)), key=rank))
    held = {}
    for index in (index for index in range(len(names)) if index not in kept):
        partners = [names[kept[place]] for place in _parts(columns[:, kept], columns[:, index])]
        if rank(index) == 2 and not spare:
            assumed = dict.fromkeys(name for r in regressions for name in r.formulas.assumed)
            hint = f" The data have no series for {listing(assumed)}, taken as constant."
            raise InputError(
                f"{title(regressions)}: the regressors of {listing([*partners, names[index]])} are "
                f"collinear over {regressions[0].sample}, so the data cannot tell these apart. Fix "
                f"one of them, restrict them, or change the sample.{hint * bool(assumed)}"
            )
        held[names[index]] = partners
    return held


def instrument_basis(regression: Regression, space: Space, values: np.ndarray) -> np.ndarray | None:
    """Orthonormal columns that span the listed instruments and the regressors that need none."""
    if not regression.is_instrumented:
        return None
    columns = _regressors(regression, space, values)
    suspect = regression.needs_instruments(space.moves) & ~is_zero(columns)
    names = [name for name, is_in in zip(space.leaders, suspect, strict=True) if is_in]
    if not names:
        raise InputError(
            f"Equation {regression.name} has instruments, but no estimated term reads the current "
            "value of an endogenous variable. Name the variables to instrument in endogenous."
        )
    own = span(columns[:, ~suspect])
    basis = span(own, regression.instruments(values))
    if (extra := basis.shape[1] - own.shape[1]) < len(names):
        raise InputError(
            f"Equation {regression.name} needs an instrument for each of {listing(names)}, and has "
            f"{extra} besides its own regressors. Add instruments, or name fewer variables in "
            "endogenous."
        )
    if basis.shape[1] >= len(basis):
        raise InputError(
            f"Equation {regression.name} has only {len(basis)} observations "
            f"({regression.sample}), and as many instruments. Use fewer."
        )
    return basis


def _regressors(regression: Regression, space: Space, values: np.ndarray) -> np.ndarray:
    """Away from `values`, where a product of coefficients might hide a regressor."""
    regression.check_finite(values, space.moves)
    columns = regression.regressors(space.nearby(values), space.moves)
    return columns if np.isfinite(columns).all() else regression.regressors(values, space.moves)


def _parts(columns: np.ndarray, column: np.ndarray) -> np.ndarray:
    """Which of some independent columns make up another."""
    if is_zero(column):
        return np.zeros(0, dtype=int)
    shares = np.linalg.lstsq(columns / np.linalg.norm(columns, axis=0), column)[0]
    return np.flatnonzero(np.abs(shares) > 1e-6 * np.linalg.norm(column))
