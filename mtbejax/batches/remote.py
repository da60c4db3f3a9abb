"""What travels to a Dask worker, and the check that the worker has the same code to run it.

The check and the task are closures, which are pickled whole, and the job is bytes to them. So
they also run on a worker with another mtbejax, or with none.
"""

import functools
import importlib.metadata
import pickle
import site
import sys
import sysconfig
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from mtbejax.batches.job import Job, Part
from mtbejax.errors import InputError

if TYPE_CHECKING:
    from distributed import Worker

#: Why a worker cannot be used, or nothing. Dask passes the worker to an argument of this name.
Check = Callable[["Worker"], str]


def refusal_check() -> Check:
    """A function that compares a worker's versions with those of this process."""

    def version_of(package: str) -> tuple[str, str]:
        """What must be equal, and its description."""
        import importlib.metadata

        try:
            module = importlib.import_module(package)
        except Exception as error:
            return "", f"no {package} that it can import ({error})"
        if package != "mtbejax":
            return module.__version__, f"{package} {module.__version__}"
        try:
            name = f"mtbejax {importlib.metadata.version(package)}"
        except importlib.metadata.PackageNotFoundError:
            name = "mtbejax"
        try:
            # Not imported by name, which an editable install may answer from another checkout.
            source = vars(importlib.import_module("mtbejax.model"))["SOURCE"]
        except (ImportError, KeyError):
            return "", f"{name} (an earlier build)"
        return source, f"{name} (source {source[:12]})"

    here = {package: version_of(package) for package in ("jax", "jaxlib", "mtbejax")}

    def check(dask_worker: "Worker") -> str:
        for package, (wanted, own) in here.items():
            found, other = version_of(package)
            if found != wanted:
                return (
                    f"The Dask worker at {dask_worker.address} has {other}, but this process has "
                    f"{own}. Install the same {package} on both, and restart the workers."
                )
        return ""

    return check


def checked_task(check: Check) -> Callable[[bytes, bytes], Part | str]:
    """Solves packed members, or says why not. Each task checks, as workers may join later."""

    def solve_part(job: bytes, members: bytes) -> "Part | str":
        from distributed import get_worker

        if refusal := check(get_worker()):
            return refusal
        from mtbejax.batches.remote import run_packed

        return run_packed(job, members)

    return solve_part


def run_packed(job: bytes, members: bytes) -> Part | str:
    """On a worker that has passed the check."""
    try:
        solve, own = _unpacked(job), pickle.loads(members)
    except ImportError as error:
        from distributed import get_worker

        return (
            f"The Dask worker at {get_worker().address} lacks a module that the model or `keep` "
            f"uses: {error}. Install it on the workers."
        )
    return solve(own)


@functools.lru_cache(maxsize=4)
def _unpacked(packed: bytes) -> Job:
    return pickle.loads(packed)


def packer() -> Callable[[object], bytes]:
    """Pickles with the code of the user's own modules, which a worker may lack or see edited."""
    import cloudpickle

    registered = cloudpickle.list_registry_pickle_by_value()
    own = [module for module in _own_modules() if module.__name__ not in registered]

    def whole(item: object) -> bytes:
        for module in own:
            cloudpickle.register_pickle_by_value(module)
        try:
            return cloudpickle.dumps(item)
        finally:
            for module in own:
                cloudpickle.unregister_pickle_by_value(module)

    def pack(item: object) -> bytes:
        # A module that holds a lock, say, can still go by name, for the workers to import.
        for dumps in (whole, cloudpickle.dumps):
            try:
                return dumps(item)
            except (pickle.PicklingError, TypeError, ValueError) as error:
                fault = str(error)
        raise InputError(
            f"The model or `keep` cannot be sent to a cluster: {fault}. Move that object to a "
            "package that the workers have installed."
        )

    return pack


def _own_modules() -> list[ModuleType]:
    """Those that are imported, and are neither Python's nor an installed package's."""
    installed = {*sys.stdlib_module_names, *importlib.metadata.packages_distributions(), "mtbejax"}
    homes = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]
    own = []
    for name, module in list(sys.modules.items()):
        if "." in name or name in installed or type(module) is not ModuleType:
            continue
        places = [*vars(module).get("__path__", ())] or [vars(module).get("__file__") or ""]
        is_source = "__path__" in vars(module) or places[0].endswith(".py")
        is_installed = any(Path(places[0]).is_relative_to(home) for home in homes)
        if is_source and not is_installed and module.__name__ == name:
            own.append(module)
    return own
