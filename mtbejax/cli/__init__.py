"""The `mtbejax` command. Exit status: 0 done, 1 no solution, 2 bad input."""

import gc
import io
import os
import sys
import warnings
from typing import Any

import jax
import platformdirs
import typer
from typer.core import TyperCommand

from mtbejax.cli import batches, commands, data, dated, estimation, exports, fitting, forecasts
from mtbejax.errors import InputError, SimulationWarning, SolveError
from mtbejax.solve.threads import one_lapack_thread


class _Command(TyperCommand):
    """Refuses an option that is given twice, where the last would silently win."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = self.make_parser(ctx).parse_args(list(args))[2]
        for option in given:
            if given.count(option) > 1 and not option.multiple:
                raise InputError(f"{option.opts[0]} is given twice, and takes one value. Keep one.")
        return super().parse_args(ctx, args)


app = typer.Typer(
    help="Solve and simulate macroeconomic models.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for command in (
    *(commands.models, commands.simulate, commands.steady, commands.check, commands.replicate),
    *(dated.baseline, dated.channels, dated.contributions),
    *(fitting.calibrate, fitting.sensitivity, batches.batch),
    *(data.data, estimation.estimate, forecasts.forecast, forecasts.evaluate, exports.export),
):
    app.command(cls=_Command)(command)


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and exit."""
    gc.freeze()  # JAX's many objects need no collecting, during the command or at exit
    _keep_compiled_code()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack an accented letter
        sys.stdout.reconfigure(errors="replace")
    with warnings.catch_warnings(), one_lapack_thread():
        warnings.simplefilter("default", SimulationWarning)
        # A damaged cache entry only costs a compilation.
        warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache")
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="mtbejax")
        except (InputError, SolveError) as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(1 if isinstance(error, SolveError) else 2)
        except (MemoryError, jax.errors.JaxRuntimeError) as error:
            if not isinstance(error, MemoryError) and "RESOURCE_EXHAUSTED" not in str(error):
                raise
            print("Error: out of memory. Use fewer periods or members.", file=sys.stderr)
            sys.exit(2)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _keep_compiled_code() -> None:
    """Turn on JAX's compilation cache, in the user's cache folder unless JAX has been given one."""
    if jax.config.values["jax_compilation_cache_dir"] is None:
        folder = platformdirs.user_cache_path("mtbejax")
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            return
        if not os.access(folder, os.W_OK):
            return
        jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
