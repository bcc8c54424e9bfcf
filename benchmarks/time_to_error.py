"""The time that one thread needs to bring the vortex's density error down."""

import tempfile
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import polyale
from validation.page import picture, table

ERRORS = (1e-4, 2e-5, 1e-6)
GRADING = "1 + 0.08*(dx^2 + dy^2)"


@dataclass(frozen=True)
class Curve:
    code: str
    bulk: int
    seconds: tuple[float, ...]
    errors: tuple[float, ...]

    def time_to(self, error: float) -> str:
        """By a power law through the two nearest runs, and marked if it lies beyond them."""
        x, y = -np.log(self.errors), np.log(self.seconds)
        wanted = -np.log(error)
        k = np.clip(np.searchsorted(x, wanted), 1, len(x) - 1)
        seconds = np.exp(y[k] + (wanted - x[k]) * (y[k] - y[k - 1]) / (x[k] - x[k - 1]))
        digits = np.format_float_positional(seconds, 2, fractional=False, trim="-")
        return digits if x[0] <= wanted <= x[-1] else f"({digits})"


def _fastest_run(settings: dict[str, Any]) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        runs = [polyale.run("shu-vortex", folder, settings, force=True, threads=1).summary for _ in range(3)]
    return min(run["step_seconds"] for run in runs), runs[0]["l2_error"]["rho"]


def _curve(degree: int, bulk: int, sizes: tuple[int, ...], graded: bool = False) -> Curve:
    settings: dict[str, Any] = {"scheme.well_balanced": False, "scheme.limiter": False, "scheme.degree": degree}
    settings |= {"define.bulk": bulk, "domain.velocity": [bulk, bulk]} | ({"mesh.size": GRADING} if graded else {})
    seconds, errors = zip(*(_fastest_run(settings | {"mesh.cells": n}) for n in sizes), strict=True)
    return Curve(f"polyale, N = {degree}{', graded' * graded}", bulk, seconds, errors)


def report() -> dict[str, str]:
    curves = [_curve(2, 1, (2200, 4400, 8800, 17600)), _curve(3, 1, (700, 1400, 2800, 8800))]
    curves += [_curve(4, 1, (280, 600, 1200, 2400))]
    curves += [_curve(4, bulk, (100, 230, 460, 1000), graded=True) for bulk in (1, 20)]

    figure = Figure(figsize=(9, 5), layout="constrained")
    axes = figure.subplots()
    for curve in curves:
        label = f"{curve.code}, bulk velocity {curve.bulk}"
        axes.loglog(curve.seconds, curve.errors, "o-" if curve.bulk == 1 else "x--", label=label)
    axes.set(xlabel="CPU seconds", ylabel="L2 error of the density")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", fontsize="small")

    rows = [[curve.code, curve.bulk, *map(curve.time_to, ERRORS)] for curve in curves]
    header = ["code", "bulk velocity", *(f"to {error:.0e}" for error in ERRORS)]
    return {"time_to_error": f"{picture(figure, 'time-to-error')}\n\n{table(header, rows)}"}
