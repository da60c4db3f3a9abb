"""Draws in a NetCDF file that ArviZ opens, with what a run needs to go on."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mtbejax.errors import InputError
from mtbejax.estimation.bayesian.chains import Chains, Position, Record
from mtbejax.files.writing import write_file
from mtbejax.model.limits import check_memory

DRAW_FORMATS, _FORMAT = (".nc",), 1
_SETTINGS = ("seed", "warmup", "acceptance", "step")


def write_draws(path: Path, chains: Chains, values: Mapping[str, np.ndarray]) -> None:
    """Whole or not at all. `values` has a row a chain for each parameter."""
    import h5netcdf

    def write(draft: Path) -> None:
        count, draws, size = chains.free.shape
        with h5netcdf.File(draft, "w") as file:
            file.attrs.update({"mtbejax_format": _FORMAT, "parameters": json.dumps(list(values))})
            for name, arrays in (("posterior", values), ("sample_stats", chains.record._asdict())):
                group = file.create_group(name)
                group.dimensions = {"chain": count, "draw": draws}
                for axis, length in (("chain", count), ("draw", draws)):
                    group.create_variable(axis, (axis,), data=np.arange(length))
                for key, array in arrays.items():
                    # The axes' own names cannot be those of variables.
                    _add(group, key + "_" * (key in ("chain", "draw")), ("chain", "draw"), array)
            group = file.create_group("sampler")
            group.dimensions = {"chain": count, "draw": draws, "row": size, "column": size}
            group.attrs.update({name: getattr(chains, name) for name in _SETTINGS})
            _add(group, "metric", ("row", "column"), chains.metric)
            _add(group, "coordinates", ("chain", "draw", "column"), chains.free)
            for key, array in chains.position._asdict().items():
                _add(group, key, ("chain", "column")[: array.ndim], array)

    write_file(path, DRAW_FORMATS, write)


def _add(group: Any, name: str, axes: Sequence[str], array: np.ndarray) -> None:
    is_flag = array.dtype == bool
    variable = group.create_variable(name, axes, data=array.astype(np.int8) if is_flag else array)
    if is_flag:  # as xarray marks them
        variable.attrs["dtype"] = "bool"


def read_draws(path: Path) -> tuple[list[str], Chains]:
    """The parameters' names, and the chains."""
    import h5netcdf

    try:
        with h5netcdf.File(path, "r") as file:
            if (version := int(file.attrs["mtbejax_format"])) > _FORMAT:
                raise InputError(f"{path} has format {version}. Upgrade mtbejax to read it.")
            own, statistics = file["sampler"], file["sample_stats"]
            arrays = [*own.variables.values(), *statistics.variables.values()]
            check_memory(32 * sum(np.prod(a.shape, dtype=object) for a in arrays), str(path), "")
            record = Record(*(statistics[name][...] for name in Record._fields))
            chains = Chains(
                *(own.attrs[name].item() for name in _SETTINGS),  # type: ignore[call-arg]
                own["metric"][...],
                Position(*(own[name][...] for name in Position._fields)),
                own["coordinates"][...],
                record._replace(diverging=record.diverging > 0, blocked=record.blocked > 0),
            )
            return json.loads(file.attrs["parameters"]), chains
    except InputError:
        raise
    except (OSError, KeyError, ValueError, RuntimeError):
        raise InputError(
            f"{path} holds no draws of mtbejax, or is damaged. It is left as it is: give another "
            "name."
        ) from None
