"""Every shipped case at its shipped size. The other studies have run most of them already."""

from validation.measures import drift
from validation.page import table
from validation.runs import ROOT, Job, Runs


def report(runs: Runs) -> dict[str, str]:
    rows = []
    for result in runs.all([Job(path.stem, path.stem) for path in sorted((ROOT / "cases").glob("*.toml"))]):
        s = result.summary
        counts = [s[name] for name in ("cells", "steps", "slivers", "retried_steps")]
        limited = s["limited_cell_steps"] / (s["cells"] * s["steps"])
        drifts = [f"{drift(result, total):.0e}" for total in ("mass", "energy")]
        rows.append([f"`{result.folder.name}`", f"{s['time']:g}", *counts, f"{limited:.1%}", *drifts])
    header = ["case", "t", "cells", "steps", "flips", "retried", "limited", "mass drift", "energy drift"]
    return {"catalogue": table(header, rows)}
