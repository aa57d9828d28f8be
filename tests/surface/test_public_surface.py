"""Every line of pinned.json is a promise: lines may be added, but none changed or removed.

After adding to the surface on purpose, run this file with Python to pin the additions.
"""

import importlib
import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from pydantic import BaseModel

from starg import PhysicalityLayer
from starg_service._settings import Settings

PINNED = Path(__file__).with_name("pinned.json")
_NOT_OURS = re.compile(r"_|set_\w+_request")  # private, or added by scikit-learn
MODULES = (
    "starg",
    "starg.errors",
    "starg.groups",
    "starg.star",
    "starg_service.client",
    "starg_service.plots",
    "starg_models",
    "starg_models.errors",
)
COMMANDS = (
    "starg serve",
    "starg enforce",
    "starg batch",
    "starg verify",
    "starg-models train",
    "starg-models predict",
    "starg-models reproduce",
)


def members(module_name):
    """Each public name of a module, and each method and property that starg gives its classes."""
    module = importlib.import_module(module_name)
    own = [n for n, v in vars(module).items() if getattr(v, "__module__", None) == module_name]
    for name in getattr(module, "__all__", own):
        value = getattr(module, name)
        yield name, value
        for base in value.__mro__ if inspect.isclass(value) else ():
            if base.__module__.startswith("starg"):
                for attribute, raw in vars(base).items():
                    if not _NOT_OURS.match(attribute) and hasattr(raw, "__get__"):
                        yield f"{name}.{attribute}", getattr(value, attribute)


def promises(name, value):
    yield name
    if inspect.isclass(value) and issubclass(value, BaseModel):
        yield from (f"{name}.{field}" for field in value.model_fields)
    elif inspect.isclass(value) and issubclass(value, Exception):
        if "code" in vars(value):
            yield f"{name} has code {value.code}"
    elif callable(value) and not built_by_a_factory(value):
        for position, p in enumerate(inspect.signature(value).parameters.values()):
            if p.name != "self":
                place = "keyword" if p.kind is p.KEYWORD_ONLY else position
                yield f"{name}({place}: {p.replace(annotation=p.empty)})"


def built_by_a_factory(value):
    return value is PhysicalityLayer or (
        inspect.isclass(value) and value.__module__.startswith("starg.groups")
    )


def surface(part):
    if part == "settings":
        return sorted(f"STARG_{name.upper()}" for name in Settings.model_fields)
    if part in COMMANDS:
        program, command = part.split()
        shown = subprocess.check_output(
            [Path(sys.executable).with_name(program), command, "--help"],
            env={"COLUMNS": "300", "LC_ALL": "C.UTF-8"},
            text=True,
        )
        return sorted(set(re.findall(r"(?<= )--[a-z][a-z-]*", shown)))
    return sorted({line for member in members(part) for line in promises(*member)})


PARTS = (*MODULES, *COMMANDS, "settings")


@pytest.mark.parametrize("part", PARTS)
def test_the_surface_is_the_pinned_one(part):
    if part == "starg_models":
        pytest.importorskip("torch")
    assert surface(part) == json.loads(PINNED.read_text())[part]


def own_docstring(value):
    """``inspect.getdoc`` would take a base class's, and a dataclass makes one up."""
    if not inspect.isclass(value):
        return value.__doc__
    text = vars(value).get("__doc__") or ""
    return "" if text.startswith(f"{value.__name__}(") else text


def test_an_inherited_docstring_does_not_count():
    assert not own_docstring(type("Undocumented", (PhysicalityLayer,), {}))


@pytest.mark.parametrize("module", MODULES)
def test_every_public_name_has_a_docstring(module):
    if module == "starg_models":
        pytest.importorskip("torch")
    assert [name for name, value in members(module) if not own_docstring(value)] == []


def test_the_library_loads_nothing_of_the_service_or_the_heavy_extras():
    heavy = "starg_service starg_models fastapi torch pymatgen ase sklearn matplotlib"
    code = f"import starg, sys; print(*[m for m in {heavy!r}.split() if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


if __name__ == "__main__":
    pinned = json.loads(PINNED.read_text())
    merged = {part: sorted({*pinned.get(part, []), *surface(part)}) for part in PARTS}
    PINNED.write_text(json.dumps(merged, indent=1) + "\n")
