"""The Kelvin-Helmholtz instability in a disk, which takes longer than any other study."""

from validation.page import draw, panels, picture
from validation.runs import EULERIAN, Job, Runs

CASE = "kelvin-helmholtz"
COMPARED_AT = 5


def report(runs: Runs) -> dict[str, str]:
    eulerian = Job(f"{CASE}-eulerian", CASE, EULERIAN | {"time.end": COMPARED_AT})
    published_size = Job(f"{CASE}-fine", CASE, {"mesh.cells": 68953, "time.end": 0.06})
    moving, fixed, fine = runs.all([Job(CASE, CASE), eulerian, published_size])

    figure, axes = panels(2, 3)
    draw(axes[0], fixed[-1], "rho", "Eulerian", (0.6, 1.4))
    for panel, time in zip(axes[1:], (COMPARED_AT, 10, 20, 35, 50), strict=True):
        draw(panel, moving.at(time), "rho", "well-balanced ALE", (0.6, 1.4))

    summary = fine.summary
    rate = summary["cells"] * summary["steps"] / summary["step_seconds"]
    steps = 50 / fine.history["dt"][20:-2].mean()
    return {
        "kelvin_helmholtz": picture(figure, CASE),
        "fine_rate": f"{rate:.2g} cell-steps a second over {summary['steps']} steps. At that rate, the "
        f"{steps:.2g} steps to t = 50 take {steps * summary['cells'] / rate / 3600:.0f} hours",
    }
