"""Times the vortex on one thread, and prints rows for time_to_error.csv:  python -m benchmarks.vortex_runs"""

import csv
import sys
import tempfile
from typing import Any

import polyale

GRADING = "1 + 0.08*(dx^2 + dy^2)"
# The degree, the bulk velocity, whether the mesh is graded, and its sizes.
SERIES = [
    (2, 1, False, (2200, 4400, 8800, 17600)),
    (3, 1, False, (700, 1400, 2800, 8800)),
    (4, 1, False, (280, 600, 1200, 2400)),
    (4, 1, True, (100, 230, 460, 1000)),
    (4, 20, True, (100, 230, 460, 1000)),
]


def _summary(degree: int, bulk: int, graded: bool, cells: int) -> dict[str, Any]:
    settings: dict[str, Any] = {"scheme.well_balanced": False, "scheme.limiter": False, "scheme.degree": degree}
    settings |= {"define.bulk": bulk, "domain.velocity": [bulk, bulk], "mesh.cells": cells}
    settings |= {"mesh.size": GRADING} if graded else {}
    with tempfile.TemporaryDirectory() as folder:
        return polyale.run("shu-vortex", folder, settings, threads=1).summary


def main() -> None:
    rows = csv.writer(sys.stdout, lineterminator="\n")
    for degree, bulk, graded, sizes in SERIES:
        for cells in sizes:
            run = _summary(degree, bulk, graded, cells)
            figures = (f"{figure:.4g}" for figure in (run["step_seconds"], run["l2_error"]["rho"]))
            rows.writerow([f"polyale P{degree}{' graded' * graded}", bulk, run["cells"], *figures])


if __name__ == "__main__":
    main()
