"""What a study is given: its seeds, its size, its data, and a way to show progress."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from starg_models._predictors.data import DE_JONG, download, load_records
from starg_models.errors import DataError, DataUnavailable

T = TypeVar("T")

_IN_MATMINER = {"dejong2015": DE_JONG, "dielectric": "dielectric_constant"}


@dataclass(frozen=True, eq=False)
class Context:
    """``data`` is the de Jong file, with the other sets beside it, or the folder of them all."""

    data: Path | None = None
    seed: int = 0
    small: bool = False
    progress: Callable[[int, int], None] = lambda done, total: None
    _records: dict[str, list[dict[str, Any]] | DataUnavailable] = field(default_factory=dict)

    @property
    def seeds(self) -> range:
        return range(self.seed, self.seed + self.pick(3, 1))

    def pick(self, full: T, small: T) -> T:
        """One value for the full study, and another for the small one."""
        return small if self.small else full

    def steps(self, items: Iterable[T]) -> Iterator[T]:
        """The items, with progress shown as they are used."""
        listed = list(items)
        for done, item in enumerate(listed):
            self.progress(done, len(listed))
            yield item

    def records(self, name: str, *fields: str) -> list[dict[str, Any]]:
        """A data set by the stem of its file, or from matminer. Each record has ``fields``."""
        if name not in self._records:
            try:
                self._records[name] = self._load(name)
            except DataUnavailable as error:  # kept, so that a download is tried once a run
                self._records[name] = error
        if isinstance(records := self._records[name], DataUnavailable):
            raise records
        for index, record in enumerate(records):
            if missing := [field for field in fields if field not in record]:
                raise DataError(f"record {index} of {name} has no {missing[0]!r}")
        return records

    def _load(self, name: str) -> list[dict[str, Any]]:
        if self.data is not None:
            path = (self.data if self.data.is_dir() else self.data.parent) / f"{name}.json.gz"
            if name == "dejong2015" and not self.data.is_dir():
                path = self.data
            if not path.exists():
                raise DataUnavailable(f"it needs {path}, which does not exist")
            return load_records(path)
        if name not in _IN_MATMINER:
            raise DataUnavailable(f"it needs {name}.json.gz; give its folder with --data")
        return download(_IN_MATMINER[name])
