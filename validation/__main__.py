"""Runs the studies and rewrites their parts of docs/validation.md:  python -m validation [--workers N] [STUDY...]"""

import argparse
import os
import re

from validation import convergence, equilibria, gravity, instability, magnetic, shocks, sweep
from validation.runs import ROOT, Runs

STUDIES = {
    module.__name__.split(".")[1]: module.report
    for module in (convergence, equilibria, shocks, gravity, magnetic, sweep, instability)
}


def _fill(name: str, text: str) -> None:
    """Replaces what stands between the comments <!-- name --> and <!-- end --> of the page."""
    page = ROOT / "docs/validation.md"
    before, _, after = re.split(f"(?s)(?<=<!-- {name} -->)(.*?)(?=<!-- end -->)", page.read_text(encoding="utf-8"))
    page.write_text(f"{before}\n\n{text}\n\n{after}", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m validation", description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"run only these, of {', '.join(STUDIES)}")
    parser.add_argument("--workers", type=int, default=os.cpu_count(), help="how many runs at a time")
    options = parser.parse_args()
    if unknown := set(options.studies) - set(STUDIES):
        parser.error(f"there is no study {', '.join(unknown)}")

    runs = Runs(ROOT / "results/validation", options.workers)
    for study in options.studies or STUDIES:
        for name, text in STUDIES[study](runs).items():
            _fill(name, text)


if __name__ == "__main__":
    main()
