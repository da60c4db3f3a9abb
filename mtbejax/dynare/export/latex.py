"""Writes a model's equations, variables and parameters as a LaTeX document."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence

from mtbejax.dynare.export.expressions import (
    ATOM,
    POWER,
    PRODUCT,
    Node,
    shared_parts,
    symbol,
    with_names,
)
from mtbejax.dynare.export.statements import Statement, statements_of
from mtbejax.dynare.trees import walk
from mtbejax.model.dates import CLOCK
from mtbejax.model.internals import definition_of
from mtbejax.model.model import Model, is_dated

_PREAMBLE = r"""\documentclass{article}
\usepackage[utf8]{inputenc}
\usepackage[a4paper,margin=2cm]{geometry}
\usepackage{amsmath,array,longtable}
% Set as running text, so that an equation of any length breaks into lines.
\newcommand{\modelequation}[1]{{\par\nopagebreak\smallskip\raggedright\leftskip=4em\parindent=-2em
  \lineskiplimit=4pt\lineskip=4pt $\displaystyle #1$\par}}
\setlength{\parindent}{0pt}
\setlength{\extrarowheight}{2pt}
\begin{document}"""
_GREEK = (  # noqa: SIM905
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega varpi varrho Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
).split()
_SPECIAL = {letter: f"\\{letter}" for letter in "&%#{}"} | {
    "_": r"\_\allowbreak{}",
    "$": r"\char36{}",
}
_SPECIAL |= {"\\": r"$\backslash$", "~": r"$\sim$", "^": r"\^{}", "|": "$|$", "[": "{[}", '"': "''"}
_SPECIAL |= {"<": "$<$", ">": "$>$", "≤": r"$\le$", "≥": r"$\ge$", "€": "EUR", "£": r"\pounds{}"}
_SPECIAL |= {"\u2212": "$-$", "\u00d7": r"$\times$", "\u2013": "--", "\u2014": "---", "¿": "?`"}
_SPECIAL |= {"\u2018": "`", "\u2019": "'", "“": "``", "”": "''", "ß": r"\ss{}", "ø": r"\o{}"}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u0327\u030a\u030c", "`'^~\"crv", strict=True))
_RELATIONS = {"lt": "<", "le": r"\le", "gt": ">", "ge": r"\ge", "eq": "=", "ne": r"\ne"}
_FENCES = {"abs": (r"\lvert", r"\rvert"), "floor": (r"\lfloor", r"\rfloor")}
#: Fractions, roots and tall brackets cannot break, so they hold at most this many letters.
_UNBROKEN = 60
_LONG = 40


def latex_document(model: Model, values: Mapping[str, float]) -> str:
    """The document, with these `values` for the exogenous variables and the parameters."""
    variables = {*definition_of(model).rows, CLOCK}

    def row(item: object, *fields: str) -> list[str]:
        name = vars(item)["name"]
        value = [_signed(values[name]) if name in values else ""] * ("source" in fields)
        return [f"${_name(name)}$", *value, *(_escaped(getattr(item, f)) for f in fields)]

    lines = [_PREAMBLE, rf"\section*{{{_escaped(model.name)}}}", _escaped(model.description)]
    lines += ["", r"\subsection*{Equations}"]
    if is_dated(model):
        lines.append("On the dated baseline, an add-factor is added to each right side.")
    for place, item in enumerate(statements_of(definition_of(model)), 1):
        lines += _equation(place, item, variables)
    lines += _table(
        "Variables",
        {"Name": 4, "Description": 8.5, "Unit": 3},
        [row(item, "description", "unit") for item in model.variables],
    )
    lines += _table(
        "Exogenous variables",
        {"Name": 3, "Value": 2, "Description": 5.3, "Unit": 2.3, "Source": 2.2},
        [row(item, "description", "unit", "source") for item in model.exogenous],
    )
    lines += _table(
        "Parameters",
        {"Name": 5, "Value": 1.9, "Description": 5.7, "Source": 3},
        [row(item, "description", "source") for item in (*model.parameters, *model.derived)],
    )
    return "\n".join([*lines, r"\end{document}", ""])


def _equation(place: int, item: Statement, variables: set[str]) -> Iterator[str]:
    parts = shared_parts(item.parts, _LONG)
    named = {part: symbol(f"part_{index}") for index, part in enumerate(parts, 1)}

    def written(node: Node) -> str:
        return _formula(named.get(node) or with_names(node, named), variables)

    line = f"{written(item.left)} = {written(item.right)}"
    if item.lower or item.upper:
        chain = [node for node in (item.lower, symbol(item.variable), item.upper) if node]
        line += r" \quad\perp\quad " + r" \le ".join(map(written, chain))
    yield rf"\par\bigskip\textbf{{{place}. {_escaped(item.name)}}}\quad {_escaped(item.note)}"
    yield rf"\modelequation{{{line}}}"
    for part, name in named.items():
        meaning = _formula(with_names(part, named), variables)
        yield rf"\modelequation{{\text{{where }} {written(name)} = {meaning}}}"


def _table(title: str, widths: Mapping[str, float], rows: Sequence[Iterable[str]]) -> list[str]:
    columns = "".join(rf">{{\raggedright\arraybackslash}}p{{{cm}cm}}" for cm in widths.values())
    lines = [rf"\subsection*{{{title}}}", rf"{{\small\begin{{longtable}}{{@{{}}{columns}@{{}}}}"]
    lines += [" & ".join(widths) + r" \\ \hline \endhead"]
    lines += [" & ".join(row) + r" \\" for row in rows]
    return [*lines, r"\end{longtable}}"] if rows else []


def _formula(formula: Node, variables: set[str]) -> str:
    written: dict[Node, str] = {}

    def operand(node: Node, binding: int) -> str:
        is_product = node.value is not None and r"\cdot" in written[node]  # a power of ten
        own = min(node.binding, PRODUCT) if is_product else node.binding
        return written[node] if own >= binding else _fenced(written[node])

    for node in walk([formula]):
        parts = [written[item] for item in node.operands]
        match node.kind:
            case "number":
                result = _signed(node.value or 0.0, 10).strip("$")
            case "symbol":
                date = f"t{node.offset:+d}" if node.offset else "t"
                result = _name(node.name, date if node.name in variables else "")
            case "neg":
                result = f"-{operand(node.operands[0], PRODUCT)}"
            case "add":
                result = " + ".join(parts).replace("+ -", "- ")
            case "sub":
                result = f"{parts[0]} - {operand(node.operands[1], PRODUCT)}"
            case "mul":
                result = r" \cdot ".join(operand(item, PRODUCT) for item in node.operands)
            case "div" if all(map(_is_short, parts)):
                result = rf"\frac{{{parts[0]}}}{{{parts[1]}}}"
            case "div":
                result = " / ".join(map(operand, node.operands, (PRODUCT, POWER)))
            case "pow":
                result = f"{operand(node.operands[0], ATOM)}^{{{parts[1]}}}"
            case "sqrt" if _is_short(parts[0]):
                result = rf"\sqrt{{{parts[0]}}}"
            case "where":
                words = (
                    rf"{parts[1]} \text{{ if }} {parts[0]},\allowbreak \text{{ else }} {parts[2]}"
                )
                result = _fenced(words, r"\{", r"\}")
            case kind if kind in _RELATIONS:
                result = _fenced(f" {_RELATIONS[kind]} ".join(parts), "[", "]")
                result = f"{{{result}}}" if _is_short(result) else result  # no break inside
            case kind if kind in _FENCES:
                result = _fenced(parts[0], *_FENCES[kind])
            case kind:
                result = rf"\operatorname{{{_escaped(kind)}}}" + _fenced(", ".join(parts))
        written[node] = result
    return written[formula]


def _is_short(formula: str) -> bool:
    return len(re.sub(r"\\[a-zA-Z]+|[{}_^ ]", "", formula)) <= _UNBROKEN


def _fenced(formula: str, opening: str = "(", closing: str = ")") -> str:
    if r"\frac" not in formula:
        return f"{opening} {formula} {closing}"
    if _is_short(formula):
        return rf"\left{opening} {formula} \right{closing}"
    return rf"\Bigl{opening} {formula} \Bigr{closing}"


def _name(name: str, date: str = "") -> str:
    """A Greek letter's name is that letter, and what follows it is a subscript."""
    found = re.fullmatch(r"([A-Za-z]+)(?:_(\w+)|(\d+))?", name)
    if found and found[1] in _GREEK:
        head, index = f"\\{found[1]}", found[2] or found[3]
    else:
        head, index = name if re.fullmatch("[A-Za-z]", name) else _word(name), None
    below = ",".join(filter(None, [index and _word(index), date]))
    return f"{head}_{{{below}}}" if below else head


def _word(name: str) -> str:
    style = "mathrm" if name.isascii() else "text"
    return rf"\{style}{{{_escaped(name)}}}".replace(r"\allowbreak{}", "")


def _signed(value: float, digits: int = 6) -> str:
    text = re.sub(r"e\+?(-?)0*(\d+)", r" \\cdot 10^{\1\2}", f"{value:.{digits}g}")
    return "$" + text.replace("inf", r"\infty") + "$"


def _escaped(words: str) -> str:
    """Any text, in the fonts that every LaTeX has. An unknown sign shows as its Unicode number."""
    return "".join(map(_letter, unicodedata.normalize("NFC", " ".join(words.split()))))


def _letter(letter: str) -> str:
    if letter in _SPECIAL or " " <= letter <= "~":
        return _SPECIAL.get(letter, letter)
    base, *marks = list(unicodedata.normalize("NFKD", letter))
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    if base != letter and "".join([base, *marks]).isascii():
        return _escaped("".join([base, *marks]))
    title = unicodedata.name(base, "").replace("LAMDA", "LAMBDA").split()
    if title[:1] == ["GREEK"]:
        word = title[-1].capitalize() if base.isupper() else title[-1].lower()
        return f"$\\{word}$" if word in _GREEK else word
    return f"(U+{ord(letter):04X})"
