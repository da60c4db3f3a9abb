"""The MATLAB functions that build text, most often for `eval`."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from mtbejax.dynare.matlab.arrays import check_text, joined, plain, scalar
from mtbejax.dynare.matlab.containers import check_cells, name_of, shape_of
from mtbejax.dynare.matlab.values import Cells, Value
from mtbejax.dynare.nodes import UnreadableError

_CONVERSION = re.compile(r"(%%|%[-+ 0#]*\d{0,2}(?:\.\d{0,2})?[dieEfgGsu])")
_ESCAPES = {"\\n": "\n", "\\t": "\t", "\\\\": "\\"}
_WORDS = {"inf": "Inf", "-inf": "-Inf", "nan": "NaN"}


def _converted(conversion: str, item: str | float) -> str:
    if isinstance(item, str) != (conversion[-1] == "s"):
        raise UnreadableError("sprintf is given text for a number, or a number for text")
    if not isinstance(item, str) and not math.isfinite(item):
        return _WORDS[str(item)]
    if not isinstance(item, str) and conversion[-1] in "diu" and not item.is_integer():
        conversion = conversion[:-1] + "e"
    return conversion % item


def _sprintf(template: Value, *values: Value) -> Value:
    """The template is used again until no value is left."""
    items: list[Any] = []
    for value in values:
        is_text = isinstance(value, str | tuple)
        items += (
            [name_of(value) if value else ""] if is_text else list(1.0 * plain(value).T.ravel())
        )
        check_cells(len(items))
    parts = _CONVERSION.split(re.sub(r"\\[nt\\]", lambda m: _ESCAPES[m[0]], name_of(template)))
    if any("%" in part for part in parts[::2]):
        raise UnreadableError("that format of sprintf is not supported")
    check_text(sum(map(len, parts)) * max(len(items), 1))
    written, left = list[Value](), items[::-1]
    while True:
        count = len(left)
        for number, part in enumerate(parts):
            if number % 2 == 0 or part == "%%":
                written.append("%" if part == "%%" else part)
            elif left:
                written.append(_converted(part, left.pop()))
            elif items:
                break
        if not left or len(left) == count:
            return joined(["", *written], 1)


def _num2str(value: Value, precision: Value | None = None) -> Value:
    if isinstance(value, str):
        return value
    number = float(scalar(plain(value)))
    if isinstance(precision, str):
        return str(_sprintf(precision, number)).strip()
    if not math.isfinite(number):
        return _WORDS[str(number)]
    if precision is not None:
        return _sprintf(f"%.{int(scalar(plain(precision)))}g", number)
    if number.is_integer():
        return f"{number + 0:.0f}"
    return f"{number:.{min(max(math.floor(math.log10(abs(number))) + 5, 5), 16)}g}"


def _int2str(value: Value) -> Value:
    number = scalar(plain(value))
    return _num2str(np.trunc(number + np.sign(number) / 2))


def _each(change: Callable[..., str]) -> Callable[..., Value]:
    """For text, and for each of some cells."""

    def call(value: Value, *others: Value) -> Value:
        texts = value if isinstance(value, tuple) else (value,)
        if not all(isinstance(text, str) for text in (*texts, *others)):
            raise UnreadableError("it uses numbers as text")
        check_text(
            sum(len(str(text)) for text in texts) * math.prod(len(str(o)) for o in others[1:])
        )
        changed = [change(text, *others) for text in texts]
        if isinstance(value, tuple):
            return Cells.of(changed, shape_of(value))
        return changed[0]

    return call


def _strcat(*parts: Value) -> Value:
    """Text loses its trailing blanks, but text in a cell does not."""
    columns = [part if isinstance(part, tuple) else (_each(str.rstrip)(part),) for part in parts]
    count = max(map(len, columns))
    rows = zip(*(column * count if len(column) == 1 else column for column in columns), strict=True)
    texts, total = [], 0
    for row in rows:
        texts.append(name_of(row))
        check_text(total := total + len(texts[-1]))
    return tuple(texts) if any(isinstance(part, tuple) for part in parts) else texts[0]


def _char(value: Value) -> Value:
    """Several names stay cells, which can be indexed as the rows of text would be."""
    texts = _each(str)(value)
    return texts[0] if isinstance(texts, tuple) and len(texts) == 1 else texts


def _str2double(text: Value) -> float:
    written = name_of(text).strip()
    is_number = re.fullmatch(r"[-+]?((\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?|inf)", written, re.I | re.A)
    if not is_number and "," in written:
        raise UnreadableError("str2double of a number with commas is not supported")
    return float(written) if is_number else math.nan


OF_TEXTS: dict[str, Callable[..., Value]] = {
    "sprintf": _sprintf,
    "num2str": _num2str,
    "int2str": _int2str,
    "str2double": _str2double,
    "strcat": _strcat,
    "char": _char,
    "deblank": _each(lambda text: text.rstrip()),
    "strtrim": _each(lambda text: text.strip()),
    "lower": _each(lambda text: text.lower()),
    "upper": _each(lambda text: text.upper()),
    "strrep": _each(lambda text, old, new: text.replace(old, new) if old else text),
}
