"""Equilibria under 1e-12 density noise."""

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


def _row(runs: Runs, case: str, limiter: str | bool) -> list[object]:
    suffix = "" if limiter is True else f"-{limiter}"
    jobs = [Job(f"{case}-p{n}{suffix}", case, {"scheme.degree": n, "scheme.limiter": limiter}) for n in DEGREES]
    summaries = [result.summary for result in runs.all(jobs)]
    errors = [f"{s['l2_error']['rho']:.1e}" for s in summaries]
    if limiter is True and case in PUBLISHED:
        errors = [f"{ours} ({theirs:.1e})" for ours, theirs in zip(errors, PUBLISHED[case], strict=True)]
    limited = sum(s["limited_cell_steps"] for s in summaries) / sum(s["cells"] * (s["steps"] + 1) for s in summaries)
    return [f"`{case}`", summaries[0]["cells"], summaries[-1]["slivers"], f"{100 * limited:.3g}%", *errors]


def report(runs: Runs) -> dict[str, str]:
    header = ["case", "cells", "flips", "limited", *(f"N = {n}" for n in DEGREES)]
    cases = [*PUBLISHED, "noise-mhd"]
    long = runs.one(Job("noise-shu-long", "noise-shu", {"scheme.degree": 4, "time.end": 100})).summary
    return {
        "noise": table(header, [_row(runs, case, True) for case in [*cases, "noise-stirred"]]),
        "long_noise": f"At degree 4 and t = 100, `noise-shu` is at {long['l2_error']['rho']:.1e}, "
        f"after {long['steps']} steps and {long['slivers']} flips.",
        "limited_noise": table(header, [_row(runs, case, "everywhere") for case in cases]),
    }
