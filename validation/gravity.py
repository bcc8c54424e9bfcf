"""Blobs in a Keplerian disk, and atmospheres."""

from typing import Any

from polyale import plot
from validation import measures
from validation.page import draw, ledger, panels, picture, table
from validation.runs import EULERIAN, Job, Runs

SCHEMES: dict[str, dict[str, Any]] = {
    "Eulerian": EULERIAN,
    "ALE": {"scheme.well_balanced": False},
    "well-balanced ALE": {},
}
AMPLITUDES = {"kepler-blob": 1e-6, "kepler-blob-medium": 1e-4, "kepler-blob-heavy": 1.0}


def _blobs(runs: Runs) -> dict[str, str]:
    figure, axes = panels(3, 3)
    rows: list[list[object]] = []
    for case, amplitude in AMPLITUDES.items():
        # The heavy blob is shipped on a finer mesh than the others.
        size = {"mesh.cells": 2152, "time.end": 7.5}
        jobs = [Job(f"{case}-{name.split()[0].lower()}", case, size | more) for name, more in SCHEMES.items()]
        for scheme, result in zip(SCHEMES, runs.all(jobs), strict=True):
            error, background = measures.blob_errors(result[-1], amplitude)
            draw(axes[len(rows)], result[-1], "rho", scheme, (1 - 0.2 * amplitude, 1 + amplitude))
            rows.append([f"{amplitude:g}", scheme, result.summary["steps"], f"{error:.3g}", f"{background:.2g}"])
    comparison = table(["amplitude", "scheme", "steps", "L1 error", "background"], rows)

    shipped, axes = panels(1, 3)
    for panel, result in zip(axes, runs.all([Job(case, case) for case in AMPLITUDES]), strict=True):
        draw(panel, result[-1], "delta_rho", result.folder.name)
    return {"blobs": picture(shipped, "blobs"), "schemes": f"{comparison}\n\n{picture(figure, 'schemes')}"}


def _atmospheres(runs: Runs) -> dict[str, str]:
    pulse, fingers = runs.all([Job(case, case) for case in ("atmosphere-pulse", "rayleigh-taylor")])
    figure, axes = panels(1, 3, 3.8)
    draw(axes[0], pulse[-1], "delta_p", "atmosphere-pulse")
    draw(axes[1], fingers.at(6), "rho", "rayleigh-taylor")
    plot.mesh(axes[1], fingers.at(6))
    draw(axes[2], fingers[-1], "rho", "rayleigh-taylor")
    return {"atmospheres": picture(figure, "atmospheres")}


def report(runs: Runs) -> dict[str, str]:
    shipped = runs.all([Job(case, case) for case in (*AMPLITUDES, "atmosphere-pulse", "rayleigh-taylor")])
    return _blobs(runs) | _atmospheres(runs) | {"gravity_runs": ledger(shipped)}
