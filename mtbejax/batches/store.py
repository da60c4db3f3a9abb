"""A batch on disk: a folder of Parquet files, each written whole or not at all."""

import dataclasses
import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mtbejax.batches.job import Part
from mtbejax.batches.members import Members
from mtbejax.batches.results import Axis, Batch
from mtbejax.batches.table import DESIGN, STABLE, STATUS, columns_of, length_of
from mtbejax.errors import InputError, listing
from mtbejax.files.writing import write_all, writing
from mtbejax.model.dates import Dates
from mtbejax.model.limits import check_memory

#: Readers of Parquet folders pass over names that start with an underscore or a dot.
MANIFEST, FORMAT = "_batch.json", 1


@dataclass(frozen=True)
class Manifest:
    """What a folder holds once it is complete."""

    model: str
    members: int
    members_a_part: int
    periods: int
    #: The date of period 1 in years and the periods in a year, or None.
    dates: list[float] | None
    shapes: dict[str, list[int]]
    design: list[str]
    fingerprint: dict[str, str]
    format: int = FORMAT


class Store:
    """The folder of one batch."""

    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self._folder, self.manifest = folder, manifest
        dates = manifest.dates and Dates(manifest.dates[0], int(manifest.dates[1]))
        self._axis = Axis(manifest.model, manifest.periods, dates or None)
        self._length = length_of({name: tuple(shape) for name, shape in manifest.shapes.items()})

    @classmethod
    def open(cls, folder: Path) -> "Store":
        """An existing one."""
        path = folder / MANIFEST
        if not path.is_file():
            raise InputError(f"{folder} holds no batch: it has no {MANIFEST}.")
        try:
            fields = json.loads(path.read_bytes())
            if fields["format"] > FORMAT:
                raise InputError(f"{folder} was written by a later mtbejax. Upgrade to read it.")
            return cls(folder, Manifest(**fields))
        except InputError:
            raise
        except (OSError, ValueError, TypeError, KeyError, AttributeError) as error:
            raise InputError(f"{path} is damaged: {error}") from None

    @classmethod
    def begin(cls, folder: Path, manifest: Manifest) -> "Store":
        """A new one, or the one that the same batch began."""
        store = cls(folder, manifest)
        if (folder / MANIFEST).exists():
            store = cls.open(folder)
            theirs = store.manifest.fingerprint
            if changed := [
                key for key, own in manifest.fingerprint.items() if theirs.get(key) != own
            ]:
                raise InputError(
                    f"{folder} holds a batch with another {' and '.join(changed[:2])}, so this one "
                    "cannot resume it. Give a new folder, or delete that one."
                )
            return store
        with writing(folder):
            if folder.exists() and (
                not folder.is_dir() or any(not p.name.startswith(".") for p in folder.iterdir())
            ):
                raise InputError(
                    f"{folder} is there already, and is no batch. Give a new or empty folder."
                )
            if not folder.resolve().parent.is_dir():
                raise InputError(f"{folder}: there is no folder {folder.parent}. Create it first.")
            folder.mkdir(exist_ok=True)
        text = json.dumps(dataclasses.asdict(manifest), indent=1)
        write_all({folder / MANIFEST: lambda draft: draft.write_text(text, encoding="utf-8")})
        return store

    def missing(self) -> list[range]:
        """The members of each part that is not there whole."""
        import pyarrow.parquet as pq

        def is_whole(numbers: range) -> bool:
            try:
                return pq.read_metadata(self._path(numbers)).num_rows == len(numbers) * self._length
            except (OSError, ValueError):
                return False

        return [numbers for numbers in self._parts() if not is_whole(numbers)]

    def write(self, members: Members, part: Part) -> None:
        """One part."""
        import pyarrow as pa
        import pyarrow.parquet as pq

        def write(draft: Path) -> None:
            columns = columns_of(members.numbers, members.design, part, self._axis.labels)
            with draft.open("wb") as file:
                # Dictionaries only slow the writing of numbers that never repeat.
                repeating = [name for name in columns if name not in part.values]
                pq.write_table(pa.table(columns), file, use_dictionary=repeating)
                file.flush()
                os.fsync(file.fileno())

        write_all({self._path(members.numbers): write})

    def batch(self) -> Batch:
        """The results, each read when it is asked for."""
        manifest = self.manifest
        if missing := self.missing():
            files = listing((self._path(numbers).name for numbers in missing), 3)
            raise InputError(
                f"{self._folder} lacks {sum(map(len, missing)):,} of its {manifest.members:,} "
                f"members, in {files}. Run the batch again to finish it."
            )
        design = {name: self.column(DESIGN + name) for name in manifest.design}
        part = Part(_Columns(self), self.column(STATUS), self.column(STABLE))
        return Batch(self._axis, part, design)

    def column(self, name: str) -> np.ndarray:
        """With a row a member."""
        import pyarrow.parquet as pq

        is_vector, parts = bool(self.manifest.shapes.get(name)), []
        check_memory(  # the parts, and their join
            16 * self.manifest.members * (self._length if is_vector else 1),
            f"Reading '{name}' from {self._folder}",
            "The batch there is whole: read its parts in turn with pandas.read_parquet.",
        )
        for numbers in self._parts():
            try:
                column = pq.ParquetFile(self._path(numbers)).read([name])[name]
                rows = column.to_numpy().reshape(-1, self._length)
            except (OSError, ValueError, KeyError) as error:
                raise InputError(
                    f"{self._path(numbers)} is damaged: {error} Delete it, and run the batch again."
                ) from None
            parts.append(rows if is_vector else rows[:, 0].copy())
        return np.concatenate(parts)

    def _parts(self) -> Iterator[range]:
        everyone, size = range(self.manifest.members), self.manifest.members_a_part
        return (everyone[start : start + size] for start in everyone[::size])

    def _path(self, numbers: range) -> Path:
        return self._folder / f"part-{numbers.start:010d}.parquet"


class _Columns(Mapping[str, np.ndarray]):
    def __init__(self, store: Store) -> None:
        self._store, self._names = store, store.manifest.shapes

    def __getitem__(self, name: str) -> np.ndarray:
        return self._store.column(name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def read_batch(folder: str | os.PathLike[str]) -> Batch:
    """The batch that `batch(..., out=folder)` wrote."""
    return Store.open(Path(folder)).batch()
