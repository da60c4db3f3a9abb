"""A file's `osr` statement."""

from mtbejax.calibration.free import Free
from mtbejax.calibration.simple_rules import SimpleRule, osr
from mtbejax.dynare.endings import Ending
from mtbejax.dynare.equations import public
from mtbejax.errors import InputError, SolveError, listing
from mtbejax.model.model import Model


def optimal_rule(model: Model, ending: Ending) -> SimpleRule:
    """The search starts from the file's values, which `model` has."""
    asked, place = ending.rule_search, ending.place
    if asked.fault or not asked.free or not asked.weights:
        raise place.error(
            asked.fault or "osr needs osr_params and an optim_weights block before it."
        )
    weights = {tuple(map(public, pair)): float(value) for pair, value in asked.weights.items()}
    try:
        free = {}
        for name in asked.free:
            lower, upper = map(float, asked.bounds.get(name, ("-inf", "inf")))
            free[public(name)] = Free(lower=lower, upper=upper)
        return osr(model, weights, free, progress=False)
    except InputError as error:
        raise place.error(f"osr cannot be run. {error}") from None
    except SolveError as error:
        raise SolveError(f"{place}: osr cannot start from the file's values. {error}") from None


def in_words(found: SimpleRule) -> str:
    """What the search chose, and how it ended."""
    values = listing((f"{name} = {value:.6g}" for name, value in found.parameters.items()), 20)
    return f"osr sets {values}. {' '.join(found.explain().splitlines())}"
