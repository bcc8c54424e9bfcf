"""The Kelvin-Helmholtz instability in a disk."""

from validation.page import draw, ledger, panels, picture
from validation.runs import EULERIAN, Job, Runs

CASE = "kelvin-helmholtz"
TIMES = (2.5, 5, 12.5, 25, 50)


def report(runs: Runs) -> dict[str, str]:
    eulerian = Job(f"{CASE}-eulerian", CASE, EULERIAN | {"time.end": TIMES[0]})
    published_size = Job(f"{CASE}-fine", CASE, {"mesh.cells": 68953, "time.end": 0.06})
    moving, fixed, fine = runs.all([Job(CASE, CASE), eulerian, published_size])

    figure, axes = panels(2, 3)
    draw(axes[0], fixed[-1], "rho", "Eulerian", (0.6, 1.4))
    for panel, time in zip(axes[1:], TIMES, strict=True):
        draw(panel, moving.at(time), "rho", "well-balanced ALE", (0.6, 1.4))

    summary = fine.summary
    rate = summary["cells"] * summary["steps"] / summary["step_seconds"]
    pace = f"On {summary['cells']} cells, one core did {rate:.2g} cell-steps a second over {summary['steps']} steps."
    return {"kelvin_helmholtz": f"{picture(figure, CASE)}\n\n{ledger([moving])}\n\n{pace}"}
