"""Which column is what: a row → a record, and the cells that are carried through."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from starg._internal import OPTION_NAMES, quote, suggest
from starg.errors import InvalidOption
from starg_service._batch import cells
from starg_service._batch.errors import Refused

_FIELDS = OPTION_NAMES | {"metadata"}
_CONVENTIONS = ("units", "notation", "frame")
_CONSTANT = re.compile(r"(?:[csed]|eps)_?[1-6][1-6]", re.IGNORECASE)
_NEAR_CONSTANT = re.compile(rf"\s*(?:{_CONSTANT.pattern})(?![0-9a-z]).*", re.I | re.S)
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

    @property
    def chosen(self) -> dict[str, str]:
        return {
            "id": self.id or "id",
            "structure": self.structure,
            "tensor": self.tensor or "tensor",
        }

    def reads(self, name: str) -> bool:
        """Whether a table's column of this name goes into the record."""
        known = {*map(folded, self.chosen.values()), *_FIELDS}
        return folded(name) in known or bool(not self.tensor and _CONSTANT.fullmatch(name))


@dataclass(frozen=True)
class _Roles:
    paths: dict[str, list[str]]
    """For each field of the record, its column and the keys within that cell."""
    constants: list[str]
    carried: list[str]
    fault: str | None


class Layout:
    """Splits the rows of one input. A table's header is matched whatever its case."""

    def __init__(self, columns: Columns, header: list[str] | None, delimiter: str | None) -> None:
        self._columns, self._is_table, self._delimiter = columns, header is not None, delimiter
        self._roles = lru_cache(maxsize=64)(self._assign)

    def carried(self, names: Iterable[str]) -> list[str]:
        return self._roles(tuple(names)).carried

    def check(self, names: list[str], sample: Iterable[Mapping[str, Any]]) -> None:
        """Refuse an input in which every record would fail. ``sample`` is its first rows."""
        roles, columns = self._roles(tuple(names)), self._columns
        found = {*roles.paths, *(["tensor"] if roles.constants else [])}
        for field, name in columns.chosen.items():
            if field not in found and (field != "id" or columns.id):
                raise _no_column(field, name, names)
        unseen = {field: path for field, path in roles.paths.items() if len(path) > 1}
        row: Mapping[str, Any] = {}
        for row in sample:
            for field, path in list(unseen.items()):
                if path[-1] in _holder(row, path):
                    del unseen[field]
            if not unseen:
                break
        for field, (*outer, _) in unseen.items() if row else ():
            inner = [".".join([*outer, key]) for key in _holder(row, unseen[field])]
            raise _no_column(field, columns.chosen[field], inner + names)
        if self._is_table:
            for name in columns.carry:
                if name not in names and name.partition(".")[0] not in names:
                    raise Refused(f"--carry: there is no column {name!r}{suggest(name, names)}")
            if roles.fault:
                raise Refused(roles.fault)

    def split(self, row: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """The record's ``id`` and ``metadata``, and the carried cells. This cannot fail."""
        roles = self._roles(tuple(row))
        return self._pick(row, roles, ("id", "metadata")), {n: row[n] for n in roles.carried}

    def content(self, row: Mapping[str, Any]) -> dict[str, Any]:
        """The record's structure, tensor and options. Raises ``RecordError``."""
        roles = self._roles(tuple(row))
        if roles.fault:
            raise InvalidOption(roles.fault)
        fields = self._pick(row, roles, roles.paths.keys() - {"id", "metadata"})
        if len(path := roles.paths.get("tensor", [])) > 1:
            fields |= self._beside_tensor(row, path)
        if roles.constants:
            given = {name: row[name] for name in roles.constants if not cells.is_empty(row[name])}
            fields["tensor"] = cells.constants(given, self._delimiter) or None
        return fields

    def _beside_tensor(self, row: Mapping[str, Any], path: list[str]) -> dict[str, Any]:
        """A nested tensor's own units, notation and frame, which must not be passed over."""
        fields = {}
        for key, value in _holder(row, path).items():
            name = ".".join([*path[:-1], key])
            if key == path[-1] or name in self._columns.carry or cells.is_empty(value):
                continue
            if key in _CONVENTIONS:
                fields[key] = value
            elif (option := _meant_option(key, path[-1])) in _CONVENTIONS:
                raise InvalidOption(_mistyped(name, option))
        return fields

    def _pick(
        self, row: Mapping[str, Any], roles: _Roles, wanted: Collection[str]
    ) -> dict[str, Any]:
        fields = {}
        for field, path in roles.paths.items():
            if field not in wanted:
                continue
            value = _holder(row, path).get(path[-1])
            if self._is_table:
                value = cells.typed(field, value)
            if value is not None:
                fields[field] = value
        return fields

    def _assign(self, names: tuple[str, ...]) -> _Roles:
        columns = self._columns
        paths = {f: path for f, name in columns.chosen.items() if (path := self._find(name, names))}
        used = {path[0] for path in paths.values() if len(path) == 1}
        constants, faults = [], []
        for name in names:
            if name in used:
                continue
            spelled = folded(name) if self._is_table else name
            if "tensor" not in paths and not columns.tensor and _CONSTANT.fullmatch(name):
                constants.append(name)
            elif name in columns.carry:
                continue
            elif spelled in _FIELDS and spelled not in paths:
                paths[spelled] = [name]
                used.add(name)
            elif option := _meant_option(name, columns.chosen["tensor"]):
                faults.append(_mistyped(name, option))
        for name in names if constants else ():
            if name not in (*used, *constants, *columns.carry) and _NEAR_CONSTANT.fullmatch(name):
                faults.append(_unread_constant(name))
        used |= set(constants)
        carried = [name for name in names if name not in used or name in columns.carry]
        return _Roles(paths, constants, carried, faults[0] if faults else None)

    def _find(self, name: str, names: tuple[str, ...]) -> list[str] | None:
        for column, *keys in ([name], name.split(".")):
            if column in names:
                return [column, *keys]
            alike = [other for other in names if folded(other) == folded(column)]
            if self._is_table and len(alike) == 1:
                return [*alike, *keys]
        return None


def listed(names: list[str], most: int = 30) -> str:
    shown = ", ".join(n if n.isprintable() and len(n) < 100 else quote(n) for n in names[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")


def _holder(row: Mapping[str, Any], path: list[str]) -> Mapping[str, Any]:
    """The object that holds the last key of a path; empty if there is none."""
    for key in path[:-1]:
        inner = cells.nested(row.get(key))
        row = inner if isinstance(inner, dict) else {}
    return row


def _no_column(field: str, name: str, names: list[str]) -> Refused:
    # No "did you mean": the nearest name may well hold the same tensor in other axes.
    return Refused(
        f"there is no column {name!r}; choose one with --{field}-column from: {listed(names)}"
    )


def _mistyped(name: str, option: str | None) -> str:
    return (
        f"the column {quote(name)} looks like the option {option!r}; "
        f"rename it, or pass --carry {quote(name)} if it is only data"
    )


def _unread_constant(name: str) -> str:
    return (
        f"the column {quote(name)} looks like a constant, which would be left out; name it as "
        f"C11 is named and give its units by --units, or pass --carry {quote(name)}"
    )


@lru_cache(maxsize=1024)
def _meant_option(name: str, tensor: str) -> str | None:
    """The option that a name is one slip away from: ``unit``, ``Sym-prec``, ``tensor_units``."""
    if with_unit := _WITH_UNIT.fullmatch(name[:100]):
        name = with_unit[1]
    letters = _letters(name)
    spellings = {letters, *(letters.removeprefix(_letters(p)) for p in (tensor, "tensor"))}
    for option in sorted(OPTION_NAMES):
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
