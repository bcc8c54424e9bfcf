"""Equilibria under 1e-12 density noise."""

import numpy as np

from validation import exact
from validation.page import table
from validation.runs import Job, Runs

DEGREES = (1, 2, 3, 4)

# The L2 errors of the density at t = 10 in Gaburro (2024), by degree. The table there for MHD repeats the first.
PUBLISHED = {
    "noise-shu": (5.0e-12, 5.0e-12, 5.3e-12, 5.4e-12),
    "noise-gresho": (1.0e-12, 1.2e-12, 1.6e-12, 1.1e-12),
    "noise-kepler": (1.5e-12, 1.5e-12, 3.6e-12, 5.0e-11),
    "noise-kepler-steep": (1.5e-12, 1.5e-12, 3.3e-12, 2.5e-9),
}
CASES = (*PUBLISHED, "noise-mhd", "noise-stirred")
HEADER = ("case", "cells", "flips", "limited", *(f"N = {n}" for n in DEGREES))


def _row(runs: Runs, case: str) -> list[object]:
    jobs = [Job(f"{case}-p{n}", case, {"scheme.degree": n}) for n in DEGREES]
    summaries = [result.summary for result in runs.all(jobs)]
    errors = [f"{s['l2_error']['rho']:.1e}" for s in summaries]
    if case in PUBLISHED:
        errors = [f"{ours} ({theirs:.1e})" for ours, theirs in zip(errors, PUBLISHED[case], strict=True)]
    limited = sum(s["limited_cell_steps"] for s in summaries) / sum(s["cells"] * (s["steps"] + 1) for s in summaries)
    return [f"`{case}`", summaries[0]["cells"], summaries[-1]["slivers"], f"{100 * limited:.3g}%", *errors]


def _gresho_growth(runs: Runs) -> str:
    result = runs.one(Job("noise-gresho-growth", "noise-gresho", {"mesh.motion": "fixed", "output.every": 1}))
    ring = 0.3 * np.exp(2j * np.pi * np.arange(128) / 128)
    earlier, later = (abs(np.fft.rfft(result.at(t).sample(ring.real, ring.imag)["delta_p"])[2]) for t in (6, 10))
    rates = np.log(later / earlier) / 4, exact.gresho_growth_rate()
    return "On a fixed mesh, that mode grows at the rate {:.2f}. Linear theory gives {:.2f}.".format(*rates)


def report(runs: Runs) -> dict[str, str]:
    long = runs.one(Job("noise-shu-long", "noise-shu", {"scheme.degree": 4, "time.end": 100})).summary
    return {
        "noise": table(HEADER, [_row(runs, case) for case in CASES]),
        "long_noise": f"At degree 4 and t = 100, `noise-shu` is at {long['l2_error']['rho']:.1e}, "
        f"after {long['steps']} steps and {long['slivers']} flips.",
        "gresho_growth": _gresho_growth(runs),
    }
