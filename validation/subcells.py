"""The equilibria under noise again, with finite volumes in every cell."""

from validation.equilibria import DEGREES, PUBLISHED
from validation.page import table
from validation.runs import Job, Runs


def _row(runs: Runs, case: str) -> list[str]:
    jobs = [Job(f"{case}-subcells-p{n}", case, {"scheme.degree": n, "scheme.limiter": "everywhere"}) for n in DEGREES]
    return [f"`{case}`", *(f"{result.summary['l2_error']['rho']:.1e}" for result in runs.all(jobs))]


def report(runs: Runs) -> dict[str, str]:
    rows = [_row(runs, case) for case in (*PUBLISHED, "noise-mhd")]
    return {"subcell_noise": table(["case", *(f"N = {n}" for n in DEGREES)], rows)}
