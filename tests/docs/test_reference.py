"""docs/api.md and docs/commands.md list all that is public, as the code has it."""

import dataclasses
import functools
import inspect
import re
from pathlib import Path

import pytest
import typer

import mtbejax as mj
from mtbejax import ecm
from mtbejax.cli import app

ROOT = Path(__file__).parents[2]
COMMANDS = typer.main.get_command(app).commands
#: Users get these from the package and never build them, so their constructors are private.
RESULTS = {"Batch", "Estimates", "Evaluation", "FirstOrder", "Fit", "Parameters", "Policy"}
RESULTS |= {"Draws", "Mode", "Posterior", "Prediction", "Smoothed", "StochSimul"}
RESULTS |= {"ConditionalForecast"}
RESULTS |= {"SimpleRule", "Welfare"}
RESULTS |= {"Simulation", "SteadyState", "Status", "View", "Sides", "Value"}
RESULTS |= {"Labelled", "Moments", "Rule"}


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def signature(function):
    """Without annotations and `self`."""
    kept = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    return str(inspect.Signature(kept)).replace("<factory>", "{}").replace("'", '"')


def members(kind, is_result):
    """Methods and properties, and the fields that are no argument of a public constructor."""
    for name, member in inspect.getmembers(kind):
        if inspect.isfunction(member):
            yield name + signature(member)
        elif isinstance(member, property | functools.cached_property):
            yield name
    if dataclasses.is_dataclass(kind) and is_result:
        yield from (field.name for field in dataclasses.fields(kind))


def public_entries():
    for module in (mj, ecm):
        for name in module.__all__:
            value = getattr(module, name)
            is_error = inspect.isclass(value) and issubclass(value, Exception)
            yield name if is_error or name in RESULTS else name + signature(value)
            if inspect.isclass(value) and value.__module__.startswith("mtbejax"):
                own = members(value, name in RESULTS)
                yield from (f"{name}.{member}" for member in own if member[0] != "_")


def test_the_api_page_has_every_name_with_its_signature():
    listed = re.findall(r"^\| `([^`]+)` \| \S", page("api.md"), re.MULTILINE)
    assert sorted(listed) == sorted(public_entries())


def flags(command):
    return {flag for item in command.params for flag in item.opts if flag.startswith("-")}


def flags_in(text):
    return set(re.findall(r"(?<![\w-])--?[A-Za-z][a-z-]*", text))


@pytest.mark.parametrize("name", COMMANDS)
def test_the_commands_page_has_every_argument_and_option(name):
    sections = dict(part.split("\n", 1) for part in page("commands.md").split("\n## ")[1:])
    arguments = [item for item in COMMANDS[name].params if item.param_type_name == "argument"]
    usage = ["mtbejax", name, *(item.metavar or item.name.upper() for item in arguments)]
    assert f"`{' '.join(usage)}`" in sections[name]

    listed = flags_in(" ".join(re.findall(r"^\| (`.*?) \|", sections[name], re.MULTILINE)))
    shared = re.findall(r"^\| (`.*?) \| (.*?) \|", sections["Shared options"], re.MULTILINE)
    for options, commands in shared:
        if (f"`{name}`" in commands) != commands.startswith("All but"):
            listed |= flags_in(options)
    assert listed == flags(COMMANDS[name])


def test_commands_and_options_named_in_any_text_exist():
    for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"), *ROOT.glob("examples/*.*")):
        text = path.read_text(encoding="utf-8")
        for name, rest in re.findall(r"(?:`|# |// )mtbejax (\w+)([^`\n]*)", text):
            if name != "COMMAND":
                assert name in COMMANDS and flags_in(rest) <= flags(COMMANDS[name]), (path, name)
