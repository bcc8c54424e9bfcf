"""The MHD benchmarks."""

from pathlib import Path

import numpy as np

from polyale import Snapshot
from validation import measures
from validation.page import draw, ledger, panels, picture, table
from validation.runs import EULERIAN, Job, Runs
from validation.shocks import profile

MIRRORED = Path(__file__).with_name("mirrored.toml")
MIRRORED_FIELDS = ("rho", "u", "v", "p", "w", "bx", "by", "bz")


def mirror_jobs(rows: int) -> list[Job]:
    """The whole domain and its right half, with the same lattice of generators."""
    half = {"domain.x": [0, 1], "boundary.left": "wall", "boundary.right": "wall", "mesh.cells": rows * (rows // 2 + 1)}
    return [Job(f"mirrored-{rows}", MIRRORED, {"mesh.cells": rows**2}), Job(f"mirrored-{rows}-half", MIRRORED, half)]


def mirror_differences(whole: Snapshot, half: Snapshot) -> list[float]:
    """For each field, the largest difference over its range."""
    x, y, values = measures.scattered(half)
    expected = whole.sample(x, y)
    return [float(np.abs(values[name] - expected[name]).max() / np.ptp(expected[name])) for name in MIRRORED_FIELDS]


def _frontogenesis(runs: Runs) -> str:
    case = "frontogenesis"
    moving, fixed = runs.all([Job(case, case), Job(f"{case}-eulerian", case, EULERIAN | {"time.end": 1})])
    figure, axes = panels(1, 3)
    limits = (1 - 2e-5, 1 + 1.2e-4)
    draw(axes[0], fixed[-1], "rho", "Eulerian", limits)
    draw(axes[1], moving.at(1), "rho", "well-balanced ALE", limits)
    draw(axes[2], moving[-1], "rho", "well-balanced ALE", limits)
    return picture(figure, case)


def report(runs: Runs) -> dict[str, str]:
    rotor, vortex, tube = runs.all([Job(case, case) for case in ("mhd-rotor", "orszag-tang", "brio-wu")])
    figure, axes = panels(2, 3)
    draw(axes[0], rotor[-1], "rho", "mhd-rotor: rho")
    draw(axes[1], rotor[-1], "p", "mhd-rotor: p")
    draw(axes[3], vortex[-1], "rho", "orszag-tang: rho")
    draw(axes[4], vortex[-1], "p", "orszag-tang: p")
    profile(axes[2], tube[-1], "brio-wu")
    profile(axes[5], tube[-1], "brio-wu", "by")

    walls = [[2 / rows, *mirror_differences(*(r[-1] for r in runs.all(mirror_jobs(rows))))] for rows in (16, 32)]
    return {
        "mhd_shocks": picture(figure, "mhd-shocks"),
        "mhd_wall": table(["spacing", *MIRRORED_FIELDS], walls),
        "frontogenesis": _frontogenesis(runs),
        "mhd_runs": ledger([rotor, vortex, tube, runs.one(Job("frontogenesis", "frontogenesis"))]),
    }
