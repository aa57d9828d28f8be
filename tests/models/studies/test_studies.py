"""The small version of every study, held to what must be true at any size."""

import json
from importlib.util import find_spec

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from typer.testing import CliRunner

import starg
from realdata import data_path
from starg_models._predictors.crystal import standardize
from starg_models._predictors.stacks import rotate
from starg_models._studies import crystals
from starg_models._studies.axes import least_leakage
from starg_models._studies.report import Seeds
from starg_models.cli import app


def reproduce(*arguments):
    command = ["reproduce", "--small", *map(str, arguments)]
    return CliRunner().invoke(app, command, catch_exceptions=False)


@pytest.fixture
def study(tmp_path):
    """Run a study on the named data sets; each table is a list of rows, with seeds averaged."""

    def run(name, *sets, needs=None):
        if needs and not find_spec(needs):
            pytest.skip(f"needs {needs}")
        paths = [data_path(f"{stem}.json.gz") for stem in sets]
        done = reproduce(name, "-o", tmp_path, *(["--data", paths[0].parent] if paths else []))
        assert done.exit_code == 0, done.stderr
        printed = done.stdout.removeprefix(f"## {name}").strip()
        assert printed in (tmp_path / f"{name}.md").read_text(encoding="utf-8")
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        tables = json.loads((tmp_path / f"{name}.json").read_bytes())["tables"].values()
        return [
            [{k: v["mean"] if isinstance(v, dict) else v for k, v in row.items()} for row in rows]
            for rows in tables
        ]

    return run


def column(rows, name):
    return [row[name] for row in rows]


def keyed(rows, name):
    return {next(iter(row.values())): row[name] for row in rows}


@pytest.mark.slow
def test_third_party_errors_never_rise_against_an_admissible_tensor(study):
    matched, apart, reasons, screens = study("third-party", "predictions")
    assert matched[-1]["Records"] + apart[-1]["Records"] == sum(
        row["Viable"] + row["Truly unstable"] for row in screens
    )
    assert apart[-1]["Records"] == sum(column(reasons, "Records")) > 0
    for total in (matched[-1], apart[-1]):
        assert total["Forbidden after, largest"] < 1e-29 < 1e-5 < total["Forbidden before, mean"]
        assert total["After repair"] == total["Rises, DFT admissible"] == 0
    # MatTen is equivariant, so its tensors that break the symmetry are in other axes.
    assert (
        keyed(matched, "Break symmetry")["matten"] <= 1 < keyed(apart, "Break symmetry")["matten"]
    )


def test_a_turned_tensor_is_told_from_a_noisy_one(structures, tensors):
    rng, layer = np.random.default_rng(0), starg.PhysicalityLayer.from_structures(structures[:10])
    turned = rotate(tensors[:10], Rotation.from_quat(rng.normal(size=(10, 4))).as_matrix())
    assert least_leakage(layer, turned).max() < 1e-12
    assert least_leakage(layer, turned + 5 * rng.normal(size=turned.shape)).min() > 1e-6


@pytest.mark.slow
def test_enforcement_removes_leakage_and_instability(study):
    predictions, _, data = study("enforcement", "dejong2015")
    for model in ("Boosted", "Ridge"):
        got = keyed(predictions, model)
        assert got["Forbidden fraction after, mean"] < 1e-29
        assert got["Forbidden fraction before, mean"] > 1e-4
        assert got["Unstable, raw"] >= got["Unstable after symmetry alone"]
        assert got["Unstable after repair"] == 0 < got["Tensor R² gained"]
    assert 1e-5 < data[0]["Forbidden fraction, mean"] < got["Forbidden fraction before, mean"] / 10


@pytest.mark.slow
def test_screening_recovers_every_viable_material(study):
    [rows] = study("screening", "dejong2015")
    for row in rows:
        assert row["Rejected raw"] >= row["Rejected after symmetry"]
        assert row["Rejected after repair"] == 0
    assert max(column(rows, "Rejected raw")) > 0


@pytest.mark.slow
def test_the_graph_network_leaks_until_the_layer(study):
    pytest.importorskip("torch")
    [rows] = study("graph", "dejong2015")
    assert max(column(rows, "Forbidden after")) < 1e-29
    assert min(column(rows, "Forbidden before")) > 1e-4


@pytest.mark.slow
def test_repair_passes_all_15_unstable_materials(study):
    [rows] = study("stability", "dejong2015", "mp2023_ieee")
    assert column(rows, "Truly unstable") == column(rows, "Passed repaired") == [15] * 3
    assert keyed(rows, "Passed raw")["DFT"] == 0


@pytest.mark.slow
def test_only_cubic_crystals_lack_the_l2_channel(study):
    [rows] = study("census", "dejong2015")
    before, after = keyed(rows, "ℓ = 2, median"), keyed(rows, "Mean after the layer")
    assert before.pop("cubic") < 1e-8 < 1e-4 < min(before.values())
    assert after.pop("cubic") < 1e-28 < 1e-4 < min(after.values())


@pytest.mark.slow
def test_the_descriptor_adds_to_composition_for_the_type_of_anisotropy(study):
    [rows] = study("descriptor", "dejong2015")
    assert keyed(rows, "With the descriptor")["c₄"] > keyed(rows, "Composition")["c₄"] + 0.1


def test_polymorphs_stay_on_one_side_of_every_split(structures):
    known = crystals.DeJong([], None, list(map(standardize, structures[:30])), None)
    formulas = np.array([" ".join(structure["species"]) for structure in structures[:30]])
    assert len(set(formulas)) < 25
    folds = known.folds(3, seed=0)
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(30))
    for train, test in (*folds, *(known.split(size, seed=1) for size in range(5, 20))):
        assert len(test) > 0
        assert not set(formulas[train]) & set(formulas[test])


def test_the_independent_recount_finds_the_layers_leakage(structures, tensors):
    noise = np.random.default_rng(0).normal(size=(5, 6, 6))
    raw = tensors[:5] + noise + noise.mT
    layer = starg.PhysicalityLayer.from_structures(structures[:5], symprec=crystals.SYMPREC)
    found = list(map(crystals.recount, map(crystals.verified_group, structures[:5]), raw))
    np.testing.assert_allclose(found, crystals.leakage(layer, raw), rtol=1e-9)


def test_the_spread_over_seeds_is_the_sample_deviation():
    assert (Seeds([1.0, 2.0, 3.0]).spread, Seeds([1.0]).spread) == (1, 0)


@pytest.mark.slow
def test_in_qm9_scalars_lie_in_a1_and_the_dipole_in_t1(study):
    scores, axes, parts, shares, *_ = study("qm9-irreps", needs="qm9pack")
    for target, best in (("gap", "A1"), ("α", "A1"), ("ZPVE", "A1"), ("μ", "T1")):
        assert max(scores[:5], key=lambda row: row[target])["Features"] == best
    assert max(column(scores, "gap, shuffled labels")) < 0.01
    assert np.ptp(column(scores[:5], "gap, random basis")) < np.ptp(column(scores[:5], "gap")) / 3
    assert keyed(scores, "μ, with Mulliken charges")["T1"] > 0.8 > keyed(scores, "μ")["all"]
    cosines = keyed(axes, "Median cosine")
    assert abs(cosines["as shipped"]) < 0.1 < 0.9 < cosines["principal"]
    turned = {row["Features"]: row for row in parts[-5:]}
    assert min(turned[k]["Cross-selectivity, %"] for k in ("E alone", "T2 alone")) > 70
    assert keyed(shares, "Largest share")["T1"] < 1e-30


@pytest.mark.slow
def test_in_qm9_augmentation_does_not_collapse(study):
    pytest.importorskip("torch")
    tables = study("qm9-pooled", needs="qm9pack")
    assert all(rows[0]["Method"] == "atom counts" for rows in tables)
    assert min(column(tables[0], "α")) > 0.8
    assert keyed(tables[1], "Within-isomer R², gap")["atom counts"] <= 0


@pytest.mark.slow
def test_in_qm9_the_per_atom_descriptor_tells_isomers_apart(study):
    [rows] = study("qm9-atoms", needs="qm9pack")
    *described, _, counts = column(rows, "Within-isomer R²")
    assert min(described) > 0 >= counts


@pytest.mark.slow
def test_efficiency_ranks_better_than_chance(study):
    [rows] = study("efficiency", "dejong2015")
    assert column(rows, "Target") == ["c₄", "c₄", "log K", "log K"]
    assert min(column(rows, "⋆G")) > 0.3


@pytest.mark.slow
def test_only_exact_equivariance_survives_depth(study):
    [rows] = study("compounding")
    first, last = keyed(rows, "Error at depth 1"), keyed(rows, "At depth 400")
    assert max(last["Exact ⋆G step"], last["Trained equivariant layer"]) < 1e-12
    assert last["Perturbed by 0.001"] > 50 * first["Perturbed by 0.001"] > 0.01


@pytest.mark.slow
def test_invariant_models_do_not_vary_over_turns(study):
    pytest.importorskip("torch")
    [rows] = study("invariance")
    variances = column(rows, "Variance over turns")
    assert max(variances[:3]) < 1e-24
    assert min(variances[3:]) > 1e-4


@pytest.mark.slow
def test_the_product_group_beats_its_factors(study):
    [rows] = study("product")
    product, cyclic, *factors = column(rows, "Test R²")
    assert product > 0.999 > max(cyclic, *factors)
    assert min(factors) > 0.5  # on a slice of the signal they would score about 0.2


def test_both_readouts_can_express_the_joint_invariant(study):
    [rows] = study("composed")
    assert min(rows[-1]["⋆ over O×Z4"], rows[-1]["⋆ over O"]) > 0.99 > rows[-1]["MLP"]


def test_the_joint_transform_compacts_a_coupled_signal(study):
    [rows] = study("permutation")
    residual, drift, joint, *alone = column(rows, "Here")
    assert max(residual, drift, abs(1 - joint)) < 1e-12
    assert max(alone) < 0.999


def test_dielectric_tensors_compress_exactly_and_have_no_t1(study):
    errors, shares, stored = study("compression", "dielectric")
    for name in ("⋆G, R ε Rᵀ", "⋆G over SO(3)"):
        assert max(column(errors, name)) < 1e-12
        assert stored[-1][name] == 6 * (9 + 106)
    assert min(column(errors[:-1], "Tucker")) > 1e-3
    for name, rank in (("⋆G, Rᵀ ε R", 3), ("Matrix SVD", 6)):
        assert keyed(errors, name)[rank] < 1e-12 < keyed(errors, name)[rank - 1]
    assert keyed(shares, "Largest share")["T1"] < 1e-30
    assert sum(column(shares, "Mean share")) == pytest.approx(1)


def test_an_orbit_resolves_degrees_up_to_its_second_invariant(study):
    [rows] = study("resolution")
    for name, degree in (("Octahedral, 24 frames", 3), ("Icosahedral, 60 frames", 5)):
        assert [row["Degree"] for row in rows if row[name] > 1 - 1e-9] == [*range(1, degree + 1)]


def test_the_plaquette_converges_to_mathieus_eigenvalue(study):
    identities, ground = study("plaquette")
    assert max(column(identities, "Here")) < 1e-12
    assert all(row["Error at j ≤ 4"] < 1e-4 * row["Error at j ≤ 2"] for row in ground)


@pytest.mark.slow
def test_boosts_keep_spin_singular_values_and_not_four_vector_ones(study):
    [rows] = study("mass-shell")
    _, angle, unitarity, drift, growth = column(rows, "Here")
    assert max(unitarity, drift) < 1e-12
    assert angle > 0.1
    assert growth > 1.5


@pytest.mark.slow
def test_a_seed_fixes_the_result(tmp_path):
    runs = [reproduce("product", "--seed", seed, "-o", tmp_path).stdout for seed in (3, 3, 4)]
    assert runs[0] == runs[1] != runs[2]


def test_studies_without_their_data_are_skipped_and_the_rest_run(no_network, tmp_path):
    done = reproduce("enforcement", "screening", "third-party", "plaquette", "-o", tmp_path)
    assert done.exit_code == 1
    assert "skipped screening: matminer could not download" in done.stderr
    assert "skipped third-party: it needs predictions.json.gz" in done.stderr
    assert len(no_network) == 1
    assert [path.name for path in tmp_path.glob("*.json")] == ["plaquette.json"]


def test_a_qm9_study_without_its_extra_names_it(monkeypatch, tmp_path):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    done = reproduce("qm9-atoms", "-o", tmp_path)
    assert done.exit_code == 1
    assert "pip install 'starg[qm9]'" in done.stderr


def test_an_unknown_study_gets_the_list():
    done = reproduce("qm9")
    assert done.exit_code == 2
    assert "choose from third-party" in done.stderr
