"""Shock tubes and blasts of the Euler equations."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from polyale import Snapshot, plot
from polyale.equations import Floats
from validation import exact, measures
from validation.page import draw, ledger, panels, picture, table
from validation.runs import EULERIAN, Job, Runs

DIRECTIONS = ("+x", "-x", "+y", "-y")
SOD_AT_REST = {"domain.velocity": [0, 0], "initial.u": 0}
# By the end, the gas has crossed the periodic box five times.
SOD_ON_A_FIXED_MESH = EULERIAN | {"domain.velocity": [0, 0], "boundary.all": "periodic"}


def sod_along(direction: str) -> dict[str, Any]:
    """The settings that turn the sod case."""
    dense = f"{direction[1]} {'<' if direction[0] == '+' else '>'} 0.5"
    settings: dict[str, Any] = {"initial.rho": f"if({dense}, 1, 0.125)", "initial.p": f"if({dense}, 1, 0.1)"}
    if direction[1] == "y":
        settings |= {"domain.x": [0, 0.05], "domain.y": [0, 1], "boundary.bottom": "wall", "boundary.top": "wall"}
        settings |= {"boundary.left": "periodic", "boundary.right": "periodic"}
    return settings


def profile(axes: Axes, snapshot: Snapshot, title: str, name: str = "rho", radial: bool = False) -> Floats:
    """Scatters a field at points all over the domain, red in limited cells. Returns the abscissae, sorted."""
    x, y, values = measures.scattered(snapshot, 12000)
    along = np.hypot(x, y) if radial else x
    axes.scatter(along, values[name], s=1, linewidths=0, c=np.where(values["limited"] > 0, "tab:red", "tab:blue"))
    axes.set(xlabel="r" if radial else "x", ylabel=name)
    axes.set_title(f"{title}, t = {snapshot.time:g}", fontsize="medium")
    return np.sort(along)


def _sod(runs: Runs) -> dict[str, str]:
    rows = []
    for degree in (1, 2, 3, 4):
        size = {"scheme.degree": degree, "mesh.cells": 300}
        results = runs.all([Job(f"sod-p{degree}{d}", "sod", sod_along(d) | size) for d in DIRECTIONS])
        errors = [measures.sod_errors(result[-1], d) for result, d in zip(results, DIRECTIONS, strict=True)]
        rows.append([degree, *(f"{l1:.1e}, {overshoot:.2%}" for l1, overshoot in errors)])

    tubes = runs.all([Job(name, name) for name in ("sod", "double-rarefaction", "shu-osher")])
    figure, axes = panels(1, 3)
    for panel, result, states in zip(axes, tubes, (exact.SOD, exact.DOUBLE_RAREFACTION, None), strict=True):
        x = profile(panel, result[-1], result.folder.name)
        if states:
            panel.plot(x, exact.riemann_density(states, (x - 0.5) / result.times[-1]), "k", linewidth=0.5)
    return {"sod": table(["N", *DIRECTIONS], rows), "tubes": picture(figure, "tubes")}


def _travelling_sod(runs: Runs) -> dict[str, str]:
    ways = {"": {}, "-at-rest": SOD_AT_REST, "-eulerian": SOD_ON_A_FIXED_MESH}
    results = runs.all([Job(f"travelling-sod{way}", "travelling-sod", settings) for way, settings in ways.items()])
    moving, resting, fixed = (result[-1] for result in results)
    figure, axes = panels(1, 3)
    x = np.linspace(0, 1, 800)
    for snapshot, label in ((fixed, "Eulerian"), (moving, "well-balanced ALE")):
        axes[0].plot(x, snapshot.sample(x + 10, 0)["rho"], linewidth=1, label=label)
    axes[0].set(xlabel="x - 10", ylabel="rho")
    axes[0].legend()
    draw(axes[1], fixed, "rho", "Eulerian")
    draw(axes[2], moving, "rho", "well-balanced ALE")
    rows = [
        [label, result.summary["steps"], f"{measures.density_difference(result[-1], resting, 10):.3%}"]
        for label, result in (("well-balanced ALE", results[0]), ("Eulerian", results[2]))
    ]
    header = ["scheme", "steps", "L1 difference from the run at rest"]
    return {"travelling_sod": f"{table(header, rows)}\n\n{picture(figure, 'travelling-sod')}"}


def _blasts(runs: Runs) -> dict[str, str]:
    results = runs.all([Job(name, name) for name in ("sedov", "noh", "double-rarefaction")])
    sedov, noh, parting = (result[-1] for result in results)
    misses = (
        measures.shock_miss(sedov, 1, 3.5),
        measures.shock_miss(noh, 0.2, 10, 0.25),
        measures.rarefaction_miss(parting),
    )
    rows = [
        [f"`{result.folder.name}`", f"{miss:.2f}", result.summary["min_rho"], result.summary["min_p"]]
        for result, miss in zip(results, misses, strict=True)
    ]
    figure, axes = panels(2, 2, 3.4)
    for snapshot, title, (left, right) in ((sedov, "sedov", axes[:2]), (noh, "noh", axes[2:])):
        draw(left, snapshot, "rho", title)
        plot.mesh(left, snapshot)
        r = profile(right, snapshot, title, radial=True)
    axes[1].plot([1, 1, 1.7], [6, 1, 1], "k", linewidth=0.5)
    axes[3].plot(r, np.where(r < 0.2, 16, 1 + 0.6 / r), "k", linewidth=0.5)
    header = ["case", "front's error in cell widths", "least ρ", "least p"]
    return {"blasts": f"{table(header, rows)}\n\n{picture(figure, 'blasts')}"}


def report(runs: Runs) -> dict[str, str]:
    parts = _sod(runs) | _travelling_sod(runs) | _blasts(runs)
    shipped = ("sod", "double-rarefaction", "shu-osher", "travelling-sod", "sedov", "noh")
    return parts | {"shock_runs": ledger(runs.all([Job(case, case) for case in shipped]))}
