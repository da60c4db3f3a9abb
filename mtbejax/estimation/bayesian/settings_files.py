"""The TOML file of priors, and of other choices for a posterior."""

from pathlib import Path

from mtbejax.errors import InputError
from mtbejax.estimation.bayesian.priors import Prior
from mtbejax.files.toml import TomlTable, built, check_keys, read_toml

#: The kinds of value that each key takes.
KEYS: dict[str, tuple[type, ...]] = {
    "data": (str,),
    "observed": (list,),
    "first_obs": (int, str),
    "nobs": (int,),
    "presample": (int,),
    "initial_state": (str,),
    "loglinear": (bool, list),
    "logdata": (bool,),
    "prefilter": (bool,),
    "priors": (dict,),
    "parameters": (dict,),
    "trends": (dict,),
}
_WORDS = {
    str: "text",
    list: "a list",
    int: "a whole number",
    bool: "true or false",
    dict: "a table",
}


def read_settings(path: Path) -> TomlTable:
    """The keyword arguments of `posterior`. The data are looked for beside the file."""
    document = read_toml(path)
    check_keys(document, KEYS, str(path))
    for key, value in document.items():
        if type(value) not in KEYS[key]:
            raise InputError(f"{path}: {key} must be {' or '.join(_WORDS[k] for k in KEYS[key])}.")
    for key in document.keys() & {"priors", "parameters"}:
        document[key] = _with_dotted_names(document[key])
    for name, table in document.get("priors", {}).items():
        if not isinstance(table, dict):
            example = '{shape = "beta", mean = 0.5, std = 0.2}'
            raise InputError(f"{path}: write the prior of {name} as {example}.")
        document["priors"][name] = built(Prior, table, f"{path}, the prior of {name}")
    return document | ({"data": path.parent / document["data"]} if "data" in document else {})


def _with_dotted_names(table: TomlTable) -> TomlTable:
    """TOML reads `e.sd = 1`, without quotes, as a table of e."""
    pairs = (
        (f"{name}.sd", value["sd"])
        if isinstance(value, dict) and [*value] == ["sd"]
        else (name, value)
        for name, value in table.items()
    )
    return dict(pairs)
