"""An error-correction equation's left side, split among its determinants."""

import numpy as np

from mtbejax.errors import InputError, suggestion
from mtbejax.model.ecm import ECM, RESIDUAL, TOTAL, form_of
from mtbejax.model.model import Model
from mtbejax.simulation.deviations import Views


def ecm_of(model: Model, variable: str) -> ECM:
    """The ECM declared for a variable."""
    ecms = {str(e.variable): e for e in model.equations if isinstance(e, ECM)}
    if variable not in ecms:
        raise InputError(f"No ECM is declared for '{variable}'. {suggestion(variable, ecms)}")
    return ecms[variable]


def contributions(equation: ECM, views: Views, periods: int) -> dict[str, np.ndarray]:
    """A path for each determinant, the error correction, the residual and their total."""
    with np.errstate(all="ignore"):
        parts = {
            name: np.asarray(part) + np.zeros(periods)
            for name, part in form_of(equation).parts(*views).items()
        }
        total = np.asarray(form_of(equation).change(*views))
    return parts | {RESIDUAL: total - sum(parts.values()), TOTAL: total}
