"""A result's properties, or a sheet's moduli, as lines of text for the terminal and the page."""

import math
from collections.abc import Iterator
from typing import Any

Plain = dict[str, Any]
Lines = Iterator[tuple[str, str]]

_EXTREMES = {
    "young": ("Young's modulus", " GPa"),
    "shear": ("Shear modulus", " GPa"),
    "poisson": ("Poisson's ratio", ""),
    "linear_compressibility": ("Compressibility", " /TPa"),
}
_PAIRS = {"xx": (0, 0), "yy": (1, 1), "zz": (2, 2), "yz": (1, 2), "xz": (0, 2), "xy": (0, 1)}
_NO_MODULI = {
    "repaired": "the floor would decide them",
    "unstable": "an unstable tensor has none",
}


def property_lines(result: Plain) -> Lines:
    """Pairs of a label and its text. An empty label continues the one above."""
    if sheet := result.get("sheet"):
        yield from _sheet(sheet)
    elif properties := result.get("properties"):
        yield from _bulk(properties)
    else:
        if "properties" in result:
            yield "Properties", "none for this kind of tensor"
        return
    if reason := _NO_MODULI.get(result["status"]):
        yield "Other properties", f"not given: {reason}"


def _sheet(sheet: Plain) -> Lines:
    if sheet["normal"]:
        yield "Sheet", f"normal {_vector(sheet['normal'])}, cell height {sheet['height']:.4g} Å"
    if sheet["layer_modulus"] is not None:
        yield "Layer modulus", f"{sheet['layer_modulus']:.4g} N/m"
    for name, unit in (("young", " (N/m)"), ("poisson", "")):
        if values := sheet[name]:
            text = "{x:.4g} along x, {y:.4g} along y; from {min:.4g} to {max:.4g}".format(**values)
            yield _EXTREMES[name][0], text + unit


def _bulk(properties: Plain) -> Lines:
    density = properties["density"]
    unknown = "not given: it takes a bulk structure whose species are elements"
    yield "Density", unknown if density is None else f"{density:.4g} g/cm³"
    if properties["pugh_ratio"] is not None:
        yield "Pugh's ratio", f"{properties['pugh_ratio']:.4g} (K/G)"
        yield "Vickers hardness", f"{properties['vickers_hardness']:.3g} GPa (Tian's model)"
    if speeds := properties["sound_velocity"]:
        yield (
            "Sound velocity",
            ", ".join(f"{v:.0f} {name}" for name, v in speeds.items()) + " (m/s)",
        )
        yield "Debye temperature", f"{properties['debye_temperature']:.4g} K"
        text = "{clarke:.3g} Clarke, {cahill:.3g} Cahill (W/m·K)"
        yield "Min. conductivity", text.format(**properties["min_thermal_conductivity"])
    for name, ends in (properties["extremes"] or {}).items():
        title, unit = _EXTREMES[name]
        if math.isclose(least := ends["min"]["value"], ends["max"]["value"], rel_tol=1e-9):
            yield title, f"{least:.4g}{unit} in every direction"
            continue
        for label, (end, extreme) in zip((title, ""), ends.items(), strict=True):
            vectors = (_vector(extreme[key]) for key in extreme if key.endswith("direction"))
            yield label, f"{end} {extreme['value']:.4g}{unit} at {', '.join(vectors)}"
    if mode := properties["softest_mode"]:
        parts = {name: round(mode["strain"][i][j], 2) for name, (i, j) in _PAIRS.items()}
        strain = ", ".join(f"{name} {value:g}" for name, value in parts.items() if value)
        yield "Softest mode", f"{mode['eigenvalue']:.4g} GPa for the strain {strain}"


def _vector(components: list[float]) -> str:
    return f"({' '.join(f'{round(x, 3):zg}' for x in components)})"
