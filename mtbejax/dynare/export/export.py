"""Writes a model for other programs."""

import os
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mtbejax.dynare.export.experiment import experiment_of
from mtbejax.dynare.export.latex import latex_document
from mtbejax.dynare.export.mod import ModFile
from mtbejax.dynare.export.translation import Translation
from mtbejax.errors import InputError, listing
from mtbejax.files.writing import check_outputs, write_all
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model, checked_scenario
from mtbejax.model.overrides import Overrides, exogenous_values
from mtbejax.model.scenario import Scenario, changes_in
from mtbejax.model.shocks import Shock, Swap
from mtbejax.model.values import Array, is_traced
from mtbejax.simulation.arguments import checked_options, timed, variant
from mtbejax.simulation.history import History, checked_history
from mtbejax.solve.problem import Options
from mtbejax.solve.threads import one_lapack_thread

FORMATS = (".mod", ".tex")


@one_lapack_thread()
def export(
    model: Model,
    path: str | os.PathLike[str],
    scenario: Scenario | Shock | Swap | str | None = None,
    *,
    periods: int | None = None,
    parameters: Overrides = None,
    history: History = None,
    baseline: Any = None,
) -> None:
    """Write `model` to a .mod file that Dynare runs, or its equations to a .tex document.

    The .mod file poses the problem that `simulate` solves with the same arguments.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError("export takes the model, then the file's name, and then a scenario.")
    path = Path(path)
    check_outputs((path, FORMATS))
    if is_traced((scenario, parameters, history)):
        raise InputError("A file cannot hold traced values. Export outside jit, vmap and grad.")
    title = scenario if isinstance(scenario, str) else ""
    model = variant(model, None, baseline)
    scenario, model = (
        checked_scenario(model, scenario, (), parameters),
        variant(model, parameters, None),
    )
    options = checked_options(model, periods)
    _check_no_trees(model)
    scenario = timed(model, scenario, options.periods)
    history = checked_history(model, history)

    if path.suffix.lower() == ".tex":
        text = latex_document(model, _values(model))
    else:
        text = mod_text(model, scenario, history, options, title)
        if not re.fullmatch(r"[A-Za-z]\w*", path.stem, re.ASCII):
            warnings.warn(
                f"Dynare will not run a file named {path.name}. Rename it: start with a letter, "
                "and go on with letters, digits and underscores.",
                stacklevel=3,
            )
    write_all({path: lambda draft: draft.write_text(text, encoding="utf-8")})


def mod_text(
    model: Model,
    scenario: Scenario,
    history: Mapping[str, Array],
    options: Options,
    title: str = "",
    *,
    levels: bool = True,
) -> str:
    """The Dynare file for checked arguments. Without `levels`, it solves for detrended series."""
    _check_no_trees(model)
    problem = Translation(model, experiment_of(model, scenario, history, options), levels)
    title = scenario.description or title or ("a scenario" if changes_in(scenario) else "no shock")
    return str(ModFile(problem, f"{model.name}: {title}"))


def _check_no_trees(model: Model) -> None:
    if trees := definition_of(model).trees:
        raise InputError(
            f"{model.name} cannot be exported: a formula has no counterpart of a parameter that "
            f"is a pytree ({listing(trees)}). Declare each of its numbers as a Parameter."
        )


def _values(model: Model) -> dict[str, float]:
    """The exogenous baselines and the parameters that have a value."""
    definition = definition_of(model)
    given = definition.completed(exogenous_values(model, {}))
    missing = {item.name for item in model.exogenous if item.value is None} | {
        *definition.steady_values
    }
    return {
        k: float(x)
        for k, x in zip(definition.exogenous_and_parameters, given, strict=True)
        if k not in missing
    }
