import json
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.text import Text

from plots.textbook import AUXETIC, CUBE, E14, KINDS, cubic, noisy
from starg.errors import InvalidOption, InvalidTensor
from starg_service.plots import plot_correction

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def words(figure):
    return "\n".join(text.get_text() for text in figure.findobj(Text))


def sections(figure):
    return [[line.get_label() for line in a.lines] for a in figure.axes if a.name == "polar"]


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_is_drawn(kind, tmp_path):
    figure = plot_correction(*KINDS[kind], tmp_path / "figure.png", kind=kind)
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
    assert sections(figure) == [["before", "after"]] * 4


def test_the_figure_holds_the_numbers_and_the_warnings():
    tensor = cubic()
    tensor[0, 3] = tensor[3, 0] = -41.5
    text = words(plot_correction(CUBE, tensor))
    for part in ("point group m-3m", "−41.5", "168.0", "T2g", "floor (0.001)", "large_correction"):
        assert part in text


@pytest.mark.parametrize(
    ("tensor", "repair", "drawn"),
    [
        (cubic(88, 115, 40), True, [["after"]] * 4),
        (cubic(88, 115, 40), False, []),
        (cubic(100, 100, 0), False, []),
        (np.zeros((6, 6)), False, []),
    ],
    ids=["repaired", "unstable", "singular", "zero"],
)
@pytest.mark.slow
def test_no_finite_youngs_modulus_is_drawn_as_such(tensor, repair, drawn, tmp_path):
    figure = plot_correction(CUBE, tensor, tmp_path / "figure.svg", repair=repair)
    assert "Before: no finite Young's modulus" in words(figure)
    assert sections(figure) == drawn


@pytest.mark.slow
def test_a_tensor_that_is_wholly_forbidden_is_drawn_as_zero(tmp_path):
    figure = plot_correction(CUBE, E14, tmp_path / "figure.svg", kind="piezoelectric")
    assert "After: zero throughout" in words(figure)


@pytest.mark.parametrize("size", [1e-90, 1e90])
@pytest.mark.slow
def test_extreme_magnitudes_are_drawn(size, tmp_path):
    figure = plot_correction(CUBE, size * noisy(cubic()), tmp_path / "figure.svg")
    assert "implausible_magnitude" in words(figure)


def test_an_id_and_a_formula_stay_text(tmp_path):
    name, metadata = "$\\nope{$\x00\n", {"formula": "<script>&"}
    figure = plot_correction(CUBE, cubic(), tmp_path / "a.svg", id=name, metadata=metadata)
    assert "$\\nope{$   · <script>&" in words(figure)
    tags = {element.tag for element in ElementTree.parse(tmp_path / "a.svg").iter()}
    assert not any("script" in tag for tag in tags)


def test_a_failure_leaves_the_file_as_it_was(tmp_path):
    for name, tensor, error in (("a.png", [1], InvalidTensor), ("a.txt", cubic(), InvalidOption)):
        (tmp_path / name).write_text("kept")
        with pytest.raises(error):
            plot_correction(CUBE, tensor, tmp_path / name)
        assert (tmp_path / name).read_text() == "kept"


@pytest.mark.slow
def test_files_are_read_and_pyplot_is_left_alone(tmp_path):
    (tmp_path / "cell.json").write_text(json.dumps(CUBE))
    np.savetxt(tmp_path / "tensor.txt", cubic())
    code = (
        "import sys; from starg_service.plots import plot_correction;"
        "plot_correction('cell.json', 'tensor.txt', 'figure.PDF');"
        "sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path).returncode == 0
    assert (tmp_path / "figure.PDF").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
def test_properties_add_the_surfaces_of_all_four_quantities(tmp_path):
    figure = plot_correction(None, cubic(), tmp_path / "a.png", point_group="m-3m", properties=True)
    titles = [axes.get_title() for axes in figure.axes if axes.name == "3d"]
    assert len(titles) == 6
    assert {"Least shear modulus\nmin 23.5 GPa", "Greatest shear modulus\nmax 75 GPa"} < set(titles)
    assert "point group m-3m (declared)" in words(figure)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tensor", "repair", "drawn"),
    [
        (AUXETIC, True, [["before", "after"], ["positive", "negative"]]),
        (np.diag([50, 50, 25]), True, [["before", "after"]]),
        (np.diag([50, 50, -5]), True, [["after"]]),
        (np.diag([50, 50, -5]), False, []),
    ],
    ids=["auxetic", "no contraction", "repaired", "unstable"],
)
def test_a_sheet_has_polar_plots(tensor, repair, drawn, tmp_path):
    options = {"kind": "elastic_2d", "point_group": "mm2", "repair": repair}
    assert sorted(sections(plot_correction(None, tensor, tmp_path / "a.png", **options))) == drawn
