"""The `mtbejax` command. Exit status: 0 done, 1 no solution, 2 bad input."""

import gc
import io
import os
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from mtbejax.cli import (
    batches,
    commands,
    data,
    dated,
    estimation,
    exports,
    fitting,
    forecasts,
    posterior,
    stochastic,
)
from mtbejax.errors import InputError, SimulationWarning, SolveError

if TYPE_CHECKING:
    from mtbejax.solve.staging import Store


class _Command(TyperCommand):
    """Refuses an option that is given twice, where the last would silently win."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = self.make_parser(ctx).parse_args(list(args))[2]
        for option in given:
            if given.count(option) > 1 and not option.multiple:
                raise InputError(f"{option.opts[0]} is given twice, and takes one value. Keep one.")
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        """Help and faults in the arguments never get here, and so import no JAX."""
        gc.disable()  # JAX's many objects need no collecting, now or later
        import jax

        from mtbejax.solve.staging import keeping_programs
        from mtbejax.solve.threads import one_lapack_thread

        gc.freeze()
        gc.enable()
        try:
            with one_lapack_thread(), keeping_programs(_program_store()):
                return super().invoke(ctx)
        except jax.errors.JaxRuntimeError as error:
            raise MemoryError if "RESOURCE_EXHAUSTED" in str(error) else error from None


app = typer.Typer(
    help="Solve and simulate macroeconomic models.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for command in (
    *(commands.models, commands.simulate, commands.steady, commands.check, commands.replicate),
    *(stochastic.moments, posterior.posterior),
    *(dated.baseline, dated.channels, dated.contributions),
    *(fitting.calibrate, fitting.sensitivity, batches.batch),
    *(data.data, estimation.estimate, forecasts.forecast, forecasts.evaluate, exports.export),
):
    app.command(cls=_Command)(command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"mtbejax {version('mtbejax')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """The options that come before a command."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and exit."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack an accented letter
        sys.stdout.reconfigure(errors="replace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", SimulationWarning)
        # A damaged cache entry only costs a compilation.
        warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache")
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="mtbejax")
        except (InputError, SolveError) as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(1 if isinstance(error, SolveError) else 2)
        except MemoryError:
            print("Error: out of memory. Use fewer periods or members.", file=sys.stderr)
            sys.exit(2)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _program_store() -> "Store | None":
    """In the user's cache folder, unless JAX has been given one. JAX's own cache goes there too."""
    import jax
    import platformdirs

    from mtbejax.cli.programs import ProgramStore

    if jax.config.values["jax_compilation_cache_dir"] is None:
        folder = platformdirs.user_cache_path("mtbejax")
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            return None
        if not os.access(folder, os.W_OK):
            return None
        jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
    cache = jax.config.values["jax_compilation_cache_dir"]
    is_wanted = cache and jax.config.values["jax_enable_compilation_cache"]
    return ProgramStore(Path(cache).expanduser()) if is_wanted and "://" not in cache else None
