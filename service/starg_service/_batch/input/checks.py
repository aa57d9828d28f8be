"""Refuse an input in which every record would fail, before any work."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from starg._internal import cells, is_name, suggest
from starg_service._batch.errors import Refused, listed
from starg_service._batch.input.layout import Layout, holder

# How pymatgen and ASE print a structure, which is what pandas writes of a live one.
_PRINTED = re.compile(r"\s*+(?:Full Formula \(|Structure Summary|\[?PeriodicSite: |\w*Atoms\()")
_LONGEST_MATRIX = 20  # lines; a text with more may be a program's output


def check_header(layout: Layout, names: list[str]) -> None:
    roles, columns = layout.roles(tuple(names)), layout.columns
    found = {*roles.paths, *(["tensor"] if roles.constants else [])}
    optional = {"id": not columns.id, "structure": columns.structure == "structure"}
    missing = [field for field in columns.chosen if field not in found]
    if not all(optional.get(field) for field in missing):
        field = next(field for field in missing if field != "id" or columns.id)
        raise _no_column(field, columns.chosen[field], names)
    if not layout.is_table:
        return
    for name in columns.carry:
        if name not in names and name.partition(".")[0] not in names:
            raise Refused(f"--carry: there is no column {name!r}{suggest(name, names)}")
    for name in columns.options:
        if name not in roles.paths:
            raise Refused(f"--option-column: there is no column {name!r}")
    if roles.fault:
        raise Refused(roles.fault)


def check_rows(layout: Layout, names: list[str], rows: Iterable[Mapping[str, Any]]) -> None:
    """``rows`` are the first ones. It is enough that one of them has what is needed."""
    paths, columns = layout.roles(tuple(names)).paths, layout.columns
    unseen = {field: path for field, path in paths.items() if len(path) > 1}
    has_group = columns.declared or "point_group" in paths
    usable, printed = has_group and "structure" not in paths, False
    row: Mapping[str, Any] = {}
    for row in rows:
        unseen = {field: p for field, p in unseen.items() if p[-1] not in holder(row, p)}
        structure, tensor = (
            holder(row, paths[field]).get(paths[field][-1]) if field in paths else None
            for field in ("structure", "tensor")
        )
        if isinstance(structure, str) and _PRINTED.match(structure):
            printed = True
        elif not cells.is_empty(structure) or _may_hold_structure(tensor):
            usable = True
        if usable and not unseen:
            return
    if not row:
        return
    for field, path in unseen.items():
        inner = [".".join([*path[:-1], key]) for key in holder(row, path)]
        raise _no_column(field, columns.chosen[field], inner + names)
    if printed:
        raise Refused(
            f"the column {columns.structure!r} holds printed objects, which lack their axes; "
            "save each structure's as_dict() (in ASE, todict()), or the text of its file"
        )
    if "structure" not in paths:
        hint = "--option-column point_group" if "point_group" in names else "--point-group"
        raise _no_column("structure", "structure", names, f". With no structures, pass {hint}")


def _may_hold_structure(tensor: object) -> bool:
    """True for a document or a program's output, and false for a matrix or its constants."""
    tensor = cells.nested(tensor)
    if isinstance(tensor, dict):
        return any(isinstance(v, dict | str) and not is_name(k) for k, v in _content(tensor))
    return isinstance(tensor, str) and (tensor.count("\n") > _LONGEST_MATRIX or "</" in tensor)


def _content(document: Mapping[str, Any]) -> Iterable[tuple[str, Any]]:
    """All but the fields with which monty describes an array."""
    return ((k, v) for k, v in document.items() if k[:1] != "@" and k != "dtype")


def _no_column(field: str, name: str, names: list[str], more: str = "") -> Refused:
    # No "did you mean": the nearest name may well hold the same tensor in other axes.
    return Refused(
        f"there is no column {name!r}; choose one with --{field}-column from: {listed(names)}{more}"
    )
