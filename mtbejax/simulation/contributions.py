"""An error-correction equation's left side, split among its determinants."""

from collections import OrderedDict

import numpy as np

from mtbejax.errors import InputError, suggestion
from mtbejax.model.ecm import ECM, RESIDUAL, TOTAL, form_of
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model
from mtbejax.simulation.context import along
from mtbejax.simulation.deviations import Views


def ecms_of(model: Model) -> dict[str, ECM]:
    """Each ECM by its variable or, if several share that, by the one whose add-factor it has."""
    pairs = [
        (e, owner)
        for e, owner in zip(model.equations, definition_of(model).owners, strict=True)
        if isinstance(e, ECM)
    ]
    are_apart = len({ecm.variable for ecm, _ in pairs}) == len(pairs)
    return {str(ecm.variable) if are_apart else owner: ecm for ecm, owner in pairs}


def ecm_of(model: Model, variable: str) -> ECM:
    """The ECM declared for a variable."""
    ecms = ecms_of(model)
    if variable not in ecms:
        raise InputError(f"No ECM is declared for '{variable}'. {suggestion(variable, ecms)}")
    return ecms[variable]


def contributions(model: Model, equation: ECM, views: Views, periods: int) -> dict[str, np.ndarray]:
    """A path for each determinant, the error correction, the residual and their total."""
    with np.errstate(all="ignore"):
        form = form_of(equation)
        # JAX would sort a plain dict.
        paths = along(model, lambda v, p: OrderedDict(form.parts(v, p)), *views, periods)
        parts = {name: np.asarray(part) + np.zeros(periods) for name, part in paths.items()}
        total = np.asarray(along(model, form.change, *views, periods))
    return parts | {RESIDUAL: total - sum(parts.values()), TOTAL: total}
