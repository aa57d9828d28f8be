"""How often starg names a wrong unit, order or set of axes, and how often it cries wolf.

Run ``python benchmarks/conventions.py DATA_DIRECTORY``. Every crystal is judged by a table that was
fitted without any crystal of the same elements. The thresholds were set on these same data.
"""

import argparse
import itertools
import sys
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from held_out import HeldOut, cases_of, resent
from layer import load, report, seconds

import starg
from starg.crystal.advice.alternatives import Reading, ranked
from starg.crystal.advice.batch.reading import pooled, scores
from starg.crystal.advice.batch.units import tally, vote
from starg.crystal.advice.case import Case, Finding
from starg.crystal.advice.expected.bonds import bond_support
from starg.crystal.advice.mismatch import frame_mismatches
from starg.crystal.advice.plausibility import implausible_magnitude
from starg.crystal.advice.table import warnings_of
from starg.crystal.symmetry.axes import IDENTITY
from starg.crystal.tensor.kelvin import Array, energy, rotate, weights
from starg.crystal.tensor.kinds import ELASTIC

KELVIN, VASP = weights((6, 6)), np.array([0, 1, 2, 5, 3, 4])
EV = ELASTIC.units["eV/A^3"]
ORDERS = np.array([IDENTITY[list(order)] for order in itertools.permutations(range(3))])
ORDERS *= np.linalg.det(ORDERS)[:, None, None]
DRAWS = 100
MIXED = {"mixed": True}


def noisy(tensors: Array, share: float, of: str = "each entry", seed: int = 0) -> Array:
    noise = np.random.default_rng(seed).normal(size=tensors.shape)
    scale = tensors if of == "each entry" else np.sqrt(energy(tensors) / 36)[:, None, None]
    blurred: Array = tensors + share * scale * (noise + noise.mT) / np.sqrt(2)
    return blurred


def matrices(cases: list[Case]) -> Array:
    return np.array([case.record.tensor.matrix for case in cases])


def frame_mismatch(case: Case) -> Finding | None:
    return frame_mismatches([case])[0]


class Study:
    def __init__(self, directory: Path) -> None:
        self.directory, self.each = directory, HeldOut(directory).each
        self.rows = load(directory, "dejong2015")
        self.de_jong = cases_of(self.rows, "elastic_tensor_original")
        self.project = cases_of(
            load(directory, "mp2023_ieee"), "elastic_tensor", symprec=0.1, frame="ieee"
        )
        self.true = true = matrices(self.de_jong)
        self.slips = {
            "IEEE axes": (np.array([r["elastic_tensor"] for r in self.rows]), {"frame": "ieee"}),
            "VASP order": (true[:, VASP[:, None], VASP], {"notation": "vasp"}),
            "Kelvin form": (true * KELVIN, {"notation": "kelvin"}),
            "kbar": (true * 10, {"units": "kbar"}),
            "eV/Å³": (true / EV, {"units": "eV/A^3"}),
        }
        rows = load(directory, "predictions")
        self.predictors = {}
        for name in rows[0]["predictions"]:
            given = [r | r["predictions"] for r in rows if r["predictions"].get(name)]
            frame = "structure" if name == "matten" else "ieee"
            self.predictors[name] = cases_of(given, name, symprec=0.1, frame=frame)

    def share(self, holds: Callable[[Case], object], cases: list[Case]) -> float:
        return float(np.mean([bool(answer) for answer in self.each(holds, cases)]))

    def size(self) -> list[bool]:
        def names(unit: str, case: Case) -> bool:
            found = implausible_magnitude(case)
            return found is not None and found.fix == {"units": unit}

        met = []
        for title, cases in (("de Jong", self.de_jong), ("Materials Project", self.project)):
            for unit, least in (("kbar", 0.97), ("eV/A^3", 0.99)):
                sent = resent(cases, matrices(cases) / ELASTIC.units[unit])
                rate = self.share(partial(names, unit), sent)
                met.append(
                    report(title, f"{unit} named: {rate:.1%}", f"{least:.0%}", rate >= least)
                )
        right = {"de Jong": self.de_jong, "Materials Project": self.project}
        right["seven predictors"] = [case for own in self.predictors.values() for case in own]
        # Murnaghan's law with K′ = 4. Past 2,000 GPa the fixed range objects, as it always does.
        for volume in (0.9, 0.8, 0.7, 0.5):
            rows = [
                {"structure": r["structure"] | {"lattice": lattice}, "tensor": tensor / volume**4}
                for r, tensor in zip(self.rows, self.true, strict=True)
                if (lattice := (np.array(r["structure"]["lattice"]) * np.cbrt(volume)).tolist())
            ]
            squeezed = cases_of(rows, "tensor", finder="fast")
            right[f"de Jong at {volume} V"] = [c for c in squeezed if c.measures.magnitude <= 2000]
        for title, cases in right.items():
            rate = self.share(implausible_magnitude, cases)
            met.append(
                report(title, f"false alarms: {rate:.2%} of {len(cases)}", "1%", rate <= 0.01)
            )
        return met

    def axes(self) -> list[bool]:
        def orders(case: Case) -> tuple[Array, list[bool]]:
            """The support for each order of the axes, and whether the right one is put first."""
            record, symmetry, _ = case
            true = rotate(record.tensor.matrix * KELVIN, symmetry.from_frame(record.options.frame))
            first = []
            for sent in rotate(true, ORDERS):
                best = ranked(record, symmetry, [Reading({"frame": "ieee"}, IDENTITY, sent)])[0]
                first.append(energy(rotate(sent, best.rotation) - true) < 4e-4 * energy(true))
            return bond_support(record, symmetry, rotate(true, ORDERS)), first

        cases = [c for c in self.de_jong + self.project if c.symmetry.laue_class == "mmm"]
        support, first = map(np.array, zip(*self.each(orders, cases), strict=True))
        leads = support[:, :1] - support[:, 1:]
        tens = leads[np.random.default_rng(0).integers(len(leads), size=(2000, 10))].sum(axis=1)
        print(f"  {len(cases)} orthorhombic crystals: the bonds prefer the right axes to another")
        print(f"  order for {(leads > 0).mean():.0%}, and for {(tens > 0).mean():.1%} of tens")
        print(f"  the first fix is right for {first[:, 0].mean():.0%} that are in IEEE axes,")
        print(f"  and for {first[:, 1:].mean():.0%} in another order")

        def flagged(tensors: Array) -> Array:
            return np.array(
                list(map(bool, self.each(frame_mismatch, resent(self.de_jong, tensors))))
            )

        anywhere = np.linalg.qr(np.random.default_rng(0).normal(size=(len(self.true), 3, 3)))[0]
        lammps = np.array([case.symmetry.frame_axes("lammps") for case in self.de_jong])
        for title, turns in (("random", anywhere), ("LAMMPS's", lammps)):
            turned = rotate(self.true * KELVIN, turns) / KELVIN
            misfit = np.array(
                [c.measures.fraction_before > 0.0025 for c in resent(self.de_jong, turned)]
            )
            rates = (flagged(noisy(turned, share))[misfit].mean() for share in (0, 0.02, 0.05))
            print(f"  {misfit.sum()} misfits in {title} axes, flagged at 0, 2, 5% noise:", end="")
            print(*(f" {rate:.0%}" for rate in rates))
        for frame in ("structure", "ieee"):
            sent = resent(self.project, matrices(self.project), frame=frame)
            found = self.each(
                frame_mismatch, [c for c in sent if c.measures.fraction_before > 0.0025]
            )
            print(
                f"  Materials Project as {frame}: {sum(map(bool, found))} of {len(found)} misfits"
            )
        met = []
        for of, share in itertools.product(("each entry", "the rms entry"), (0, 0.03, 0.1, 0.3)):
            rate = np.mean([flagged(noisy(self.true, share, of, seed)) for seed in range(3)])
            figure = f"false alarms: {rate:.2%}"
            met.append(report(f"noise of {share:.0%} of {of}", figure, "0.5%", bool(rate <= 0.005)))
        return met

    def silent(self) -> list[bool]:
        print("  sent with no option      over 2% wrong   of those, with no warning")
        for title, (tensors, _) in self.slips.items():
            wrong = energy(tensors - self.true) > 0.02**2 * energy(self.true)
            sent = resent(self.de_jong, tensors)
            quiet = self.each(lambda case: not warnings_of([case])[0], sent)
            print(f"  {title:<24}{wrong.sum():>14}{(wrong & quiet).sum():>28}")
        return []

    def draws(self, title: str, cases: list[Case], size: int, fix: dict[str, Any]) -> bool:
        """``audit``'s own judges, on votes and scores that are worked out once for all draws."""
        declared, rng = cases[0].record.options, np.random.default_rng(0)
        evidence = self.each(lambda case: (vote(case, declared), scores(case, declared)), cases)
        outcomes: Counter[str] = Counter()
        for _ in range(DRAWS):
            drawn = [evidence[at] for at in rng.choice(len(cases), size, replace=False)]
            votes, scored = ([own for own in part if own] for part in zip(*drawn, strict=True))
            given: dict[str, Any] = {}
            for verdict in filter(None, (tally(votes), pooled(scored, declared))):
                given |= verdict.fix or MIXED
            outcomes["right" if given == fix else "wrong" if given else "silent"] += 1
        figure = f"{size} records: " + ", ".join(f"{n} {name}" for name, n in outcomes.items())
        return report(title, figure, "99", outcomes["right"] >= 99)

    def batches(self) -> list[bool]:
        def sent(tensors: Array, share: float = 0.05, of: str = "each entry") -> list[Case]:
            return resent(self.de_jong, noisy(tensors, share, of))

        both = self.slips["VASP order"][0] * 10, {"units": "kbar", "notation": "vasp"}
        slips = self.slips | {"kbar in VASP order": both}
        met = [self.draws(title, sent(t), 200, fix) for title, (t, fix) in slips.items()]
        for title, (tensors, fix) in list(slips.items())[:2]:
            cases = [case for case in sent(tensors) if case.symmetry.laue_class == "mmm"]
            met.append(self.draws(f"{title}, orthorhombic", cases, 40, fix))
        half = np.arange(len(self.true))[:, None, None] % 2
        for title, (tensors, _) in self.slips.items():
            cases = sent(np.where(half, tensors, self.true))
            met.append(self.draws(f"half in {title}", cases, 200, MIXED))
        right = {"Materials Project": self.project, **self.predictors}
        for of, share in itertools.product(("each entry", "the rms entry"), (0.05, 0.3)):
            right[f"noise of {share:.0%} of {of}"] = sent(self.true, share, of)
        met += [self.draws(t, cases, n, {}) for t, cases in right.items() for n in (200, 20)]
        rows = load(self.directory, "relaxed")
        advice = starg.audit([row["structure"] for row in rows], [row["tensor"] for row in rows])
        fixes = [entry["fix"] for entry in advice]
        return [
            *met,
            report("loosely relaxed cells", str(fixes), "auto", fixes == [{"symprec": "auto"}]),
        ]

    def cost(self) -> list[bool]:
        def check(cases: list[Case]) -> None:
            frame_mismatches(cases)
            for case in cases:
                implausible_magnitude(case)

        clean = [case for case in self.de_jong if case.measures.fraction_before <= 2e-4]
        for title, cases in (
            ("clean", clean),
            ("noisy", resent(self.de_jong, noisy(self.true, 0.1))),
        ):
            least = min(seconds(partial(check, cases)) for _ in range(3))
            print(f"  both checks of a {title} record: {least / len(cases) * 1e6:.0f} µs")
        return []


def main() -> int:
    parts = ("size", "axes", "silent", "batches", "cost")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the directory that holds dejong2015.json.gz")
    parser.add_argument("--only", choices=parts)
    arguments = parser.parse_args()
    study, met = Study(arguments.data), []
    for part in [arguments.only] if arguments.only else parts:
        print(f"\n{part}")
        met += getattr(study, part)()
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
