"""Random four-quadrant problems in a closed box, which must all end positive and with their mass."""

import math
import random
from pathlib import Path
from typing import Any

from validation.measures import drift
from validation.page import table
from validation.runs import Job, Runs

CASE = Path(__file__).with_name("quadrants.toml")


def draw(seed: int) -> Job:
    """Densities and pressures differ by up to 1e4, and speeds reach Mach 10."""
    dice = random.Random(seed)
    is_mhd = dice.random() < 0.3
    states = []
    for _ in range(4):
        rho, p = (10 ** dice.uniform(-2, 2) for _ in range(2))
        sound = math.sqrt(1.4 * p / rho)
        speed, angle = dice.uniform(0, 10) * sound, dice.uniform(0, 2 * math.pi)
        states.append({"rho": rho, "p": p, "u": speed * math.cos(angle), "v": speed * math.sin(angle)})
        if is_mhd:
            states[-1]["bz"] = dice.uniform(-1, 1) * math.sqrt(8 * math.pi * p)
    settings: dict[str, Any] = {
        f"initial.{name}": "if(left, if(low, {}, {}), if(low, {}, {}))".format(*(s[name] for s in states))
        for name in states[0]
    }
    boundary = dice.choice(["wall", "periodic"])
    if is_mhd and boundary == "periodic":
        weakest = math.sqrt(8 * math.pi * min(s["p"] for s in states))
        settings |= {f"initial.{name}": dice.uniform(-1, 1) * weakest for name in ("bx", "by")}
    fastest = max(math.hypot(s["u"], s["v"]) + math.sqrt(1.4 * s["p"] / s["rho"]) for s in states)
    settings |= {
        "physics.system": "mhd" if is_mhd else "euler",
        "boundary.all": boundary,
        "mesh.cells": dice.randint(60, 140),
        "mesh.generators": dice.choice(["hexagonal", "lattice", "random"]),
        "mesh.seed": seed,
        "mesh.motion": dice.choice(["lagrangian"] * 3 + ["fixed"]),
        "scheme.degree": dice.randint(0, 4),
        "scheme.flux": dice.choice(["hll", "rusanov", "osher"] + ["hllc"] * (not is_mhd)),
        "define.x0": dice.uniform(0.35, 0.65),
        "define.y0": dice.uniform(0.35, 0.65),
        "time.end": 0.4 / fastest,
    }
    return Job(f"sweep-{seed}", CASE, settings)


def report(runs: Runs) -> dict[str, str]:
    results = runs.all([draw(seed) for seed in range(200)])
    summaries = [result.summary for result in results]
    row = [
        sum(s["status"] == "finished" for s in summaries),
        sum(s["steps"] for s in summaries),
        sum(s["retried_steps"] for s in summaries),
        sum(s["slivers"] for s in summaries),
        min(s["min_rho"] for s in summaries),
        min(s["min_p"] for s in summaries),
        *(max(drift(result, total) for result in results) for total in ("mass", "energy")),
    ]
    header = ["finished", "steps", "retried", "flips", "least ρ", "least p", "mass drift", "energy drift"]
    return {"sweep": table(header, [row])}
