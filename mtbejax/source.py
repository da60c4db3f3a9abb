"""Tells builds of mtbejax apart, which their version number does not."""

import hashlib
import os
from collections.abc import Iterator

_PACKAGE = os.path.dirname(__file__)


def _files(folder: str, prefix: str) -> Iterator[tuple[str, str]]:
    for entry in os.scandir(folder) if os.path.isdir(folder) else ():
        stem, _, suffix = entry.name.partition(".")
        if not stem.isidentifier() or stem == "__pycache__":  # such as an editor's draft
            continue
        if suffix in ("py", "lark"):
            yield prefix + entry.name, entry.path
        elif not suffix:
            yield from _files(entry.path, f"{prefix}{stem}/")


def _digest() -> str:
    files = dict(_files(_PACKAGE, ""))
    if "models/__init__.py" not in files:  # a checkout has them beside the package
        files.update(_files(os.path.join(os.path.dirname(_PACKAGE), "models"), "models/"))
    total = hashlib.sha256()
    for name, path in sorted(files.items()):
        with open(path, "rb") as file:
            total.update(b"\0".join([name.encode(), file.read().replace(b"\r\n", b"\n"), b""]))
    return total.hexdigest()


#: A digest of the package's code, the same in a checkout and a wheel. It is taken on import, since
#: an upgrade on disk does not change the code that runs.
SOURCE = _digest()
