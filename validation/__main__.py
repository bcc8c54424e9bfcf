"""Runs the studies and writes docs/validation.md:  python -m validation [--workers N] [STUDY...]"""

import argparse
import os
from pathlib import Path
from string import Template

from validation import catalogue, convergence, equilibria, gravity, instability, magnetic, shocks, sweep
from validation.runs import ROOT, Runs

STUDIES = {
    module.__name__.split(".")[1]: module.report
    for module in (convergence, equilibria, shocks, gravity, magnetic, sweep, instability, catalogue)
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m validation", description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"print only these, of {', '.join(STUDIES)}")
    parser.add_argument("--workers", type=int, default=os.cpu_count(), help="how many runs at a time")
    options = parser.parse_args()
    if unknown := set(options.studies) - set(STUDIES):
        parser.error(f"there is no study {', '.join(unknown)}")

    runs = Runs(ROOT / "results/validation", options.workers)
    parts = {name: text for study in options.studies or STUDIES for name, text in STUDIES[study](runs).items()}
    if options.studies:
        print("\n\n".join(parts.values()))
    else:
        template = Template(Path(__file__).with_name("template.md").read_text(encoding="utf-8"))
        (ROOT / "docs/validation.md").write_text(template.substitute(parts), encoding="utf-8")


if __name__ == "__main__":
    main()
