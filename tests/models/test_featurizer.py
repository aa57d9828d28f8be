import doctest
import pickle

import numpy as np
import pandas as pd
import pytest
from pymatgen.core import Structure
from sklearn.base import clone

import starg
from crystal.samples import CSCL, cubic
from realdata import ROOT
from starg_models import TensorFeaturizer, _featurizer

CRYSTAL = Structure(CSCL["lattice"], CSCL["species"], CSCL["frac_coords"])
STABLE, SOFT = cubic(37, 9, 8), cubic(88, 115, 40)
FRAME = pd.DataFrame({"s": [CRYSTAL, CSCL, CRYSTAL], "c": [STABLE, SOFT, None]}, index=[5, 2, 9])


def test_features_are_the_figures_of_enforce_and_none_that_the_floor_set():
    table = TensorFeaturizer().featurize_dataframe(FRAME[:2], ["s", "c"])
    result, stable, soft = starg.enforce(CSCL, STABLE, properties=True), table.loc[5], table.loc[2]
    assert stable["debye_temperature"] == result.properties.debye_temperature
    assert stable.notna().all()
    assert soft[["bulk_reuss", "shear_hill", "young", "young_min"]].isna().all()
    assert soft["stable_symmetrized"] == 0
    assert soft["warning_count"] == len(starg.enforce(CSCL, SOFT).warnings) > 0
    assert soft["bulk_voigt"] == pytest.approx(106)
    assert TensorFeaturizer().featurize(CRYSTAL, STABLE) == list(stable[2:])


def test_a_bad_record_raises_unless_errors_are_ignored():
    featurizer = TensorFeaturizer()
    with pytest.raises(starg.RecordError, match="row 2: invalid_tensor"):
        featurizer.featurize_dataframe(FRAME, ["s", "c"])
    table = featurizer.featurize_dataframe(
        FRAME, ["s", "c"], ignore_errors=True, return_errors=True
    )
    assert table.loc[9, featurizer.feature_labels()].isna().all()
    errors = table["TensorFeaturizer Exceptions"].dropna()
    assert errors.to_dict() == {9: "invalid_tensor: tensor is missing"}
    with pytest.raises(starg.RecordError, match="two columns"):
        featurizer.featurize_dataframe(FRAME, "s")


def test_its_options_survive_cloning_and_pickling():
    featurizer = pickle.loads(pickle.dumps(clone(TensorFeaturizer(units="kbar", properties=False))))
    labels = featurizer.feature_labels()
    [row] = np.array(featurizer.fit_transform([(CRYSTAL, STABLE)]))
    assert "density" not in labels
    assert row[labels.index("bulk_hill")] == pytest.approx(5.5 / 3)


def test_the_example_runs(monkeypatch):
    monkeypatch.chdir(ROOT)
    assert doctest.testmod(_featurizer) == (0, 2)
