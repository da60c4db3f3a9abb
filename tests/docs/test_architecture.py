"""The rules of docs/architecture.md that no linter checks."""

import ast
import re
from pathlib import Path

PACKAGE = Path(__file__).parents[2] / "mtbejax"
NAMED_TUPLE = {"_replace", "_fields", "_asdict", "_make"}


def foreign_attributes(text):
    """The private attributes that a module reads from other objects, and does not define."""
    nodes = list(ast.walk(ast.parse(text)))
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    own |= {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    uses = [n for n in nodes if isinstance(n, ast.Attribute) and re.match("_[^_]", n.attr)]
    own |= {node.attr for node in uses if isinstance(node.ctx, ast.Store)}
    others = (n for n in uses if ast.unparse(n.value) not in ("self", "super()", "os"))
    return {node.attr for node in others} - own - NAMED_TUPLE


def test_no_module_reads_anothers_private_attributes():
    assert foreign_attributes("def f(model):\n    return model._definition") == {"_definition"}
    found = {
        path.name: foreign_attributes(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")
    }
    assert not {name: names for name, names in found.items() if names}


def test_the_page_names_files_that_exist():
    page = (PACKAGE.parent / "docs/architecture.md").read_text("utf-8")
    files = re.findall(r"`([\w/]+\.py)`", page)
    assert files and not [name for name in files if not (PACKAGE / name).exists()]
