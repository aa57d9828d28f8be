"""Which column is what: a row → a record, and the cells that are carried through."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from starg._internal import OPTION_NAMES, cells, is_name, quote, suggest
from starg._internal import columns as table
from starg.errors import InvalidOption, RecordError
from starg_service._batch.errors import Refused
from starg_service._batch.input import typed_cells
from starg_service._batch.input.rows import Row, cells_of
from starg_service._workers.jobs import record_too_large
from starg_service.client._records import encode

_CONVENTIONS = ("units", "notation", "frame")
_NUMBERED = re.compile(r"(\D{1,9}[1-6]{2})(?![0-9a-z])", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]+)[)\]]")


def folded(name: str) -> str:
    return name.strip().casefold()


@dataclass(frozen=True)
class Columns:
    """The user's choice. A name may be a path into a nested cell, such as ``models.matten``."""

    structure: str = "structure"
    tensor: str | None = None
    """By default ``tensor``, or else a column for each constant: C11, C12 and so on."""
    id: str | None = None
    carry: tuple[str, ...] = ()
    """Copied to the output in any case, and never taken for an option."""
    options: tuple[str, ...] = ()
    """The options that are read from their columns, besides those that always are."""
    worksheet: str | None = None
    declared: bool = False
    """Whether a flag declares the point group, so that no record needs a structure."""

    def __post_init__(self) -> None:
        for name in self.options:
            if name not in OPTION_NAMES:
                raise Refused(f"--option-column: no option {name!r}{suggest(name, OPTION_NAMES)}")
            if name in self.carry:
                raise Refused(f"{name!r} is named by both --option-column and --carry")

    @property
    def fields(self) -> set[str]:
        return {"metadata", *table.ALWAYS_READ, *self.options}

    @property
    def chosen(self) -> dict[str, str]:
        return {
            "id": self.id or "id",
            "structure": self.structure,
            "tensor": self.tensor or "tensor",
        }

    def reads(self, name: str) -> bool:
        """Whether a table's column of this name goes into the record."""
        known = {*map(folded, self.chosen.values()), *self.fields}
        return folded(name) in known or bool(not self.tensor and _constants([name]))

    def is_input(self, name: str) -> bool:
        """Whether a column of this name holds the structure, the tensor or a constant."""
        paths = (self.structure, self.tensor or "tensor")
        known = {folded(part) for path in paths for part in (path, path.partition(".")[0])}
        return folded(name) in known or bool(not self.tensor and _constants([name.strip()]))


@dataclass(frozen=True)
class Roles:
    paths: dict[str, list[str]]
    """For each field of the record, its column and the keys within that cell."""
    constants: list[str]
    carried: list[str]
    fault: str | None


@dataclass(frozen=True)
class Layout:
    """Splits the rows of one input. A table's header is matched whatever its case."""

    columns: Columns
    is_table: bool
    delimiter: str | None

    def carried(self, names: Iterable[str]) -> list[str]:
        return self.roles(tuple(names)).carried

    def unread_options(self, names: Iterable[str]) -> list[str]:
        """The options that have a column, which is carried since no flag says what it is."""
        found = {folded(name) for name in self.carried(names) if name not in self.columns.carry}
        return sorted(found & (OPTION_NAMES - self.columns.fields))

    def record(
        self, row: Row, max_bytes: int
    ) -> tuple[bytes | RecordError, dict[str, Any], dict[str, Any]]:
        """A row's record or its fault, its ``id`` and ``metadata``, and the carried cells."""
        row, fault = cells_of(row)
        roles = self.roles(tuple(row))
        labels = self._pick(row, roles, ("id", "metadata"))
        record: bytes | RecordError
        try:
            if fault or roles.fault:
                raise fault or InvalidOption(roles.fault)
            if len(record := encode(labels | self._content(row, roles))) > max_bytes:
                raise record_too_large(max_bytes)
        except RecordError as error:
            record = type(error)(str(error))  # without the frames, which hold the whole row
        return record, labels, {name: row[name] for name in roles.carried}

    def _content(self, row: Mapping[str, Any], roles: Roles) -> dict[str, Any]:
        """The record's structure, tensor and options."""
        fields = self._pick(row, roles, roles.paths.keys() - {"id", "metadata"})
        if len(path := roles.paths.get("tensor", [])) > 1:
            fields |= self._beside_tensor(row, path)
        if roles.constants:
            given = {name: row[name] for name in roles.constants if not cells.is_empty(row[name])}
            fields["tensor"] = typed_cells.constants(given, self.delimiter) or None
        return fields

    def _beside_tensor(self, row: Mapping[str, Any], path: list[str]) -> dict[str, Any]:
        """A nested tensor's own units, notation and frame, which must not be passed over."""
        fields = {}
        for key, value in holder(row, path).items():
            name = ".".join([*path[:-1], key])
            if key == path[-1] or name in self.columns.carry or cells.is_empty(value):
                continue
            if key in _CONVENTIONS:
                fields[key] = value
            elif (option := _meant_option(key, path[-1])) in _CONVENTIONS:
                raise InvalidOption(_mistyped(name, option))
        return fields

    def _pick(
        self, row: Mapping[str, Any], roles: Roles, wanted: Collection[str]
    ) -> dict[str, Any]:
        fields = {}
        for field, path in roles.paths.items():
            if field not in wanted:
                continue
            value = holder(row, path).get(path[-1])
            if self.is_table:
                value = typed_cells.typed(field, value)
            if value is not None:
                fields[field] = value
        return fields

    @lru_cache(maxsize=64)  # noqa: B019 (a layout is a few names)
    def roles(self, names: tuple[str, ...]) -> Roles:
        columns = self.columns
        paths = {f: path for f, name in columns.chosen.items() if (path := self._find(name, names))}
        used = {path[0] for path in paths.values() if len(path) == 1}
        by_constants = "tensor" not in paths and not columns.tensor
        constants, faults = _constants([n for n in names if by_constants and n not in used]), []
        for name in names:
            spelled = folded(name) if self.is_table else name
            if name in used or name in constants or name in columns.carry:
                continue
            if spelled in columns.fields and spelled not in paths:
                paths[spelled] = [name]
                used.add(name)
            elif option := _meant_option(name, columns.chosen["tensor"]):
                faults.append(_mistyped(name, option))
        for name in names if constants else ():
            near = _NUMBERED.match(name.strip())
            alike = near and is_name(near[1]) and folded(near[1][0]) == folded(constants[0][0])
            if alike and name not in (*used, *constants, *columns.carry):
                faults.append(
                    f"the column {quote(name)} looks like a constant, which would be left out; "
                    "name it as C11 is named and give its units by --units, "
                    f"or pass --carry {quote(name)}"
                )
        used |= set(constants)
        carried = [name for name in names if name not in used or name in columns.carry]
        return Roles(paths, constants, carried, faults[0] if faults else None)

    def _find(self, name: str, names: tuple[str, ...]) -> list[str] | None:
        for column, *keys in ([name], name.split(".")):
            if column in names:
                return [column, *keys]
            alike = [other for other in names if folded(other) == folded(column)]
            if self.is_table and len(alike) == 1:
                return [*alike, *keys]
        return None


def _constants(names: Iterable[str]) -> list[str]:
    """The columns that hold constants. C60 is a user's own, and so is epsilon11 beside C11."""
    named = [name for name in names if is_name(name) and _NUMBERED.fullmatch(name)]
    return [name for name in named if name[0] in "CcSs"] or named


def holder(row: Mapping[str, Any], path: list[str]) -> Mapping[str, Any]:
    """The object that holds the last key of a path; empty if there is none."""
    for key in path[:-1]:
        inner = cells.nested(row.get(key))
        row = inner if isinstance(inner, dict) else {}
    return row


def _mistyped(name: str, option: str | None) -> str:
    return (
        f"the column {quote(name)} looks like the option {option!r}; "
        f"rename it, or pass --carry {quote(name)} if it is only data"
    )


@lru_cache(maxsize=1024)
def _meant_option(name: str, tensor: str) -> str | None:
    """The option that a name is one slip away from: ``unit``, ``Sym-prec``, ``tensor_units``."""
    if with_unit := _WITH_UNIT.fullmatch(name[:100]):
        name = with_unit[1]
    letters = _letters(name)
    spellings = {letters, *(letters.removeprefix(_letters(p)) for p in (tensor, "tensor"))}
    for option in sorted(table.ALWAYS_READ):
        if any(_one_slip(spelling, _letters(option)) for spelling in spellings):
            return option
    return None


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name[:100].casefold())


def _one_slip(a: str, b: str) -> bool:
    """Whether they are equal but for one letter added, dropped, changed or swapped."""
    same = next((i for i, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), None)
    if same is None:
        return abs(len(a) - len(b)) <= 1
    a, b = a[same:], b[same:]
    return a[1:] in (b, b[1:]) or a == b[1:] or (a[:2] == b[1::-1] and a[2:] == b[2:])
