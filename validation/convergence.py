"""The two vortices beside the tables of Gaburro (2024), arXiv:2403.10917."""

import math

from validation.page import table
from validation.runs import Job, Runs

Rows = dict[int, list[tuple[float, ...]]]

# By degree: the mean h, the number of steps, and the L2 errors of the fields.
SHU: Rows = {
    1: [(0.0467, 449, 1.18e-3), (0.0304, 688, 4.98e-4), (0.0233, 899, 2.90e-4), (0.0183, 1144, 1.78e-4)],
    2: [(0.0853, 470, 2.47e-4), (0.0467, 867, 3.98e-5), (0.0304, 1330, 1.08e-5), (0.0233, 1739, 4.87e-6)],
    3: [(0.149, 446, 1.18e-4), (0.0852, 794, 1.17e-5), (0.0466, 1469, 1.03e-6), (0.0304, 2257, 1.79e-7)],
    4: [(0.149, 644, 1.21e-5), (0.111, 881, 2.68e-6), (0.0852, 1148, 6.96e-7), (0.0609, 1622, 1.40e-7)],
}
MHD: Rows = {
    1: [
        (0.0852, 612, 6.13e-2, 1.08e-1, 1.58e-2),
        (0.0609, 863, 3.84e-2, 5.47e-2, 1.03e-2),
        (0.0467, 1130, 1.38e-2, 2.96e-2, 5.78e-3),
        (0.0304, 1735, 3.55e-3, 9.69e-3, 2.84e-3),
    ],
    2: [
        (0.111, 907, 1.44e-3, 4.04e-3, 4.67e-4),
        (0.0852, 1182, 9.80e-4, 1.93e-3, 2.50e-4),
        (0.0609, 1669, 5.77e-4, 7.24e-4, 9.43e-5),
        (0.0466, 2188, 3.52e-4, 3.24e-4, 4.53e-5),
    ],
    3: [
        (0.149, 1123, 4.66e-4, 8.65e-4, 5.81e-4),
        (0.111, 1537, 1.46e-4, 2.53e-4, 2.46e-4),
        (0.0852, 2005, 5.68e-5, 9.05e-5, 1.02e-4),
        (0.0610, 2833, 1.61e-5, 2.41e-5, 2.91e-5),
    ],
    4: [
        (0.149, 1624, 7.13e-5, 7.72e-5, 3.89e-5),
        (0.111, 2224, 2.03e-5, 1.89e-5, 1.21e-5),
        (0.0851, 2902, 6.74e-6, 5.53e-6, 4.31e-6),
        (0.0610, 4102, 1.65e-6, 1.10e-6, 1.05e-6),
    ],
}


def _with_images(sign: str, strength: str, flow: tuple[str, str]) -> dict[str, str]:
    """A velocity whose stream function has its nearest images added to it, or taken from it."""
    settings = {}
    for axis in "xy":
        settings[f"define.e{axis}"] = f"d{axis} - if(d{axis} > 0, 10, -10)"
        settings[f"define.g{axis}"] = f"exp(-d{axis}^2/2) {sign} exp(-e{axis}^2/2)"
        settings[f"define.h{axis}"] = f"d{axis}*exp(-d{axis}^2/2) {sign} e{axis}*exp(-e{axis}^2/2)"
    scale = f"{strength}*exp(0.5)/(2*pi)"
    settings |= {"initial.u": f"{flow[0]} - {scale}*gx*hy", "initial.v": f"{flow[1]} + {scale}*hx*gy"}
    return settings | {"exact.u": "initial.u", "exact.v": "initial.v"}


def _job(case: str, degree: int, h: float, **more: str) -> Job:
    cells = round(100 * (0.406 / h) ** 2)
    settings = {"scheme.degree": degree, "mesh.cells": cells} | {f"scheme.{k}": v for k, v in more.items()}
    return Job("-".join([case, f"p{degree}", str(cells), *more.values()]), case, settings)


def _compare(runs: Runs, case: str, published: Rows, fields: list[str], images: dict[str, str] | None = None) -> str:
    lines = []
    for degree, rows in published.items():
        jobs = [_job(case, degree, row[0]) for row in rows]
        if images:
            jobs = [Job(f"{job.name}-images", case, {**job.settings, **images}) for job in jobs]
        summaries = [result.summary for result in runs.all(jobs)]
        for k, (ours, (h, steps, *errors)) in enumerate(zip(summaries, rows, strict=True)):
            line = [degree, ours["cells"], f"{ours['mean_h']:.4f}", f"{ours['steps']} ({steps})"]
            line += [ours["slivers"], ours["limited_cell_steps"]]
            for field, error in zip(fields, errors, strict=True):
                scaled = error * (ours["mean_h"] / h) ** (degree + 1)
                line += [f"{ours['l2_error'][field]:.2e} ({error:.2e})", f"{ours['l2_error'][field] / scaled:.2f}"]
            coarser = summaries[k - 1]
            gain = math.log(coarser["l2_error"]["rho"] / ours["l2_error"]["rho"])
            lines.append([*line, f"{gain / math.log(coarser['mean_h'] / ours['mean_h']):.2f}" if k else ""])
    header = ["N", "cells", "mean h", "steps", "slivers", "limited"]
    return table([*header, *(word for field in fields for word in (field, "ratio")), "order of rho"], lines)


def _variations(runs: Runs) -> str:
    lines = []
    for degree, ((h, *_), *_) in SHU.items():
        plain = _job("shu-vortex", degree, h)
        fast = Job(f"{plain.name}-fast", plain.case, {**plain.settings, "define.bulk": 40, "domain.velocity": [40, 40]})
        jobs = [plain, _job("shu-vortex", degree, h, predictor="galerkin"), fast]
        summaries = [result.summary for result in runs.all(jobs)]
        lines.append([degree, *(f"{s['l2_error']['rho']:.4e} in {s['steps']} steps" for s in summaries)])
    return table(["N", "default", "Galerkin predictor", "bulk velocity (40, 40)"], lines)


def report(runs: Runs) -> dict[str, str]:
    periodic = _with_images("+", "strength", ("bulk", "bulk"))
    reflected = _with_images("-", "(strength - strength_e)", ("equilibrium.u", "equilibrium.v"))
    return {
        "shu_images": _compare(runs, "shu-vortex", {4: SHU[4]}, ["rho"], periodic),
        "mhd_images": _compare(runs, "mhd-vortex", {4: MHD[4][2:]}, ["rho", "p", "by"], reflected),
        "shu_vortex": _compare(runs, "shu-vortex", SHU, ["rho"]),
        "variations": _variations(runs),
        "mhd_vortex": _compare(runs, "mhd-vortex", MHD, ["rho", "p", "by"]),
    }
