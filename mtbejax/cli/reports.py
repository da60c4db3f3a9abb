"""The `--report` option, and the record of a command that its page needs."""

import contextlib
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mtbejax.cli.options import MaybePath, file_option

if TYPE_CHECKING:
    from mtbejax.report.provenance import Origin

Report = Annotated[MaybePath, file_option("Write a self-contained page: html.")]


@contextlib.contextmanager
def recorded(context: typer.Context, *inputs: str | Path | None) -> "Iterator[Origin]":
    """The running command, the block's warnings, and those of `inputs` that name files."""
    from mtbejax.loading import shipped_names
    from mtbejax.report.provenance import Origin

    origin = Origin(shlex.join(["mtbejax", str(context.info_name), *_arguments(context)]))
    with origin.listening():
        yield origin
    for name in inputs if context.params["report"] else ():
        if name is not None and name not in shipped_names():
            with contextlib.suppress(OSError):  # a name of the model's own, and no file
                if Path(name).is_file():
                    origin.add_file(Path(name))


def _arguments(context: typer.Context) -> Iterator[str]:
    for parameter in context.command.params:
        value = context.params.get(str(parameter.name))
        if value is None or value == parameter.default:
            continue
        if parameter.nargs > 1:
            yield from (parameter.opts[0], *map(str, value))
            continue
        for item in value if isinstance(value, list | tuple) else [value]:
            if parameter.param_type_name == "option":
                yield parameter.secondary_opts[0] if item is False else parameter.opts[0]
            if not isinstance(item, bool):
                yield str(item)
