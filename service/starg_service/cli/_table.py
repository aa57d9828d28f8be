"""Results as text for a terminal."""

import json
import shlex
from collections.abc import Iterable, Iterator
from typing import Any

from rich.columns import Columns
from rich.console import Console
from rich.table import Table
from rich.text import Text

Plain = dict[str, Any]

_READ_WITH = ("kind", "units", "notation", "frame", "symprec", "point_group")


def print_correction(seen: Plain) -> None:
    """Print what ``view`` gives."""
    console, result = _console(), seen["result"]
    console.print(_facts(_heading(result, seen["summary"])))
    for matrix in seen["matrices"]:
        scale = f"1e{matrix['exponent']} " if matrix["exponent"] else ""
        console.print(f"\nIn {matrix['axes']}; {scale}{matrix['units']}, {matrix['notation']}:")
        console.print(Columns([_matrix(matrix, "before"), _matrix(matrix, "after")], (1, 4)))
    if any(any(row) for matrix in seen["matrices"] for row in matrix["forbidden"]):
        console.print("· forbidden by symmetry   * forbidden, but not zero as sent", style="dim")
    console.print()
    console.print(_facts(_figures(result, seen["spectrum"]["units"])))
    if seen["property_lines"]:
        console.print()
        console.print(_facts(seen["property_lines"]))
    for warning in result["warnings"]:
        words = "\n".join(map(_printable, _with_flags(warning)))
        console.print(Text.assemble((f"\nWarning ({warning['code']}): ", "bold yellow"), words))


def print_checks(verdict: Plain, record: Plain) -> None:
    """The options are shown too, since those that the result supplied were taken on trust."""
    table = Table.grid(padding=(0, 2))
    for check in verdict["checks"]:
        mark = Text("ok", "green") if check["passed"] else Text("FAILED", "bold red")
        table.add_row(mark, check["name"], _printable(check["detail"]))
    console = _console()
    console.print(table)
    options = (f"{name} {record[name]}" for name in _READ_WITH if name in record)
    console.print(_printable(f"Read with {', '.join(options) or 'the defaults'}."))
    console.print("The result is valid." if verdict["valid"] else "The result is NOT valid.")


def _console() -> Console:
    return Console(markup=False, highlight=False, emoji=False)


def _printable(text: str) -> str:
    """Users' text cannot steer the terminal."""
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in text)


def _facts(rows: Iterable[tuple[str, str]]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    for name, value in rows:
        table.add_row(name, _printable(value))
    return table


def _heading(result: Plain, summary: str) -> Iterator[tuple[str, str]]:
    if result["id"] is not None:
        yield "Record", str(result["id"])
    found = "space group {space_group_symbol} ({space_group_number}) at symprec {symprec:g} Å"
    if result["symmetry"]["space_group_number"] is None:
        found = "declared, and not held against a structure"
    yield "Symmetry", ("{point_group}, {crystal_system}; " + found).format(**result["symmetry"])
    yield "Status", f"{result['status']}. {summary}"


def _matrix(matrix: Plain, side: str) -> Table:
    table = Table(box=None, padding=(0, 0, 0, 1), pad_edge=False)
    table.add_column(side.ljust(6))
    for name in matrix["columns"]:
        table.add_column(f"{name} ", justify="right", no_wrap=True)
    for name, row, zeros in zip(matrix["rows"], matrix[side], matrix["forbidden"], strict=True):
        cells = [Text(name, "bold")]
        for value, forbidden in zip(row, zeros, strict=True):
            shown = round(value / 10.0 ** matrix["exponent"], matrix["decimals"]) + 0.0
            text = f"{shown:.{matrix['decimals']}f}"
            # A no-break space keeps the digits in line, where a plain one would be trimmed.
            if not forbidden:
                cells.append(Text(f"{text}\xa0"))
            else:
                cells.append(Text(f"{text}*", "red") if shown else Text("·\xa0", "dim"))
        table.add_row(*cells)
    return table


def _figures(result: Plain, unit: str) -> Iterator[tuple[str, str]]:
    certificate = result["certificate"]
    before, after = (certificate[f"forbidden_fraction_{side}"] for side in ("before", "after"))
    yield "Forbidden fraction", f"{before:.3g} before, {after:.2g} after"
    if stability := certificate["stability"]:
        stages = (
            f"{stability[f'min_eigenvalue_{stage}']:.4g} {stage}"
            for stage in ("input", "symmetrized", "output")
        )
        yield "Least eigenvalue", f"{', '.join(stages)} ({unit})"
    if standard := result.get("standard"):
        constants = ", ".join(f"{k}={v:.5g}" for k, v in standard["constants"].items())
        axes = "standard" if "sheet" in result else "IEEE"
        yield "Constants", f"{constants} ({unit}, {axes} axes)" if constants else "none allowed"
    if moduli := result.get("moduli"):
        for name in ("bulk", "shear"):
            averages = (f"{_modulus(moduli, name, mean)} {mean.title()}" for mean in moduli[name])
            yield f"{name.title()} modulus", f"{', '.join(averages)} (GPa)"
        yield "Young's modulus", f"{_modulus(moduli, 'young')} (GPa)"
        yield "Poisson's ratio", _modulus(moduli, "poisson")
        yield "Universal anisotropy", _modulus(moduli, "universal_anisotropy")
        if moduli["set_by_floor"]:
            yield "", "† set by the floor, not by the material"


def _modulus(moduli: Plain, *path: str) -> str:
    value: Any = moduli
    for name in path:
        value = value[name]
    mark = "†" if ".".join(path) in moduli["set_by_floor"] else ""
    return "undefined" if value is None else f"{value:.4g}{mark}"


def _with_flags(warning: Plain) -> Iterator[str]:
    """The message with its fix, and a line for each alternative, as this command takes them."""
    fix = warning.get("fix")
    yield f"{warning['message']} Here: {_flags(fix)}" if fix else warning["message"]
    for other in warning.get("alternatives") or ():
        yield f"Or, for another tensor that fits as well: {_flags(other)}"


def _flags(options: Plain) -> str:
    flags = []
    for name, value in options.items():
        flags.append(f"--{'no-' * (value is False)}{name.replace('_', '-')}")
        if not isinstance(value, bool):
            text = value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
            flags.append(shlex.quote(text))
    return " ".join(flags)
