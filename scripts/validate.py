"""Sets dwell beside public test data, and prints the tables of docs/validation.md.

    python3 scripts/validate.py FOLDER [--dwell PROGRAM] [--trials N]

FOLDER holds virkler.csv, kevlar_vessels.csv, rupture_2p25cr1mo.csv and rupture_9cr1mo.csv; that page says where
they come from. The exit code is 1 if a fit misses one of its reference figures. Only the standard library is needed.
"""

import argparse
import csv
import json
import math
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PANEL = ["--stress-range", "48.28", "--width", "152.4"]
PERCENTILES = [5, 10, 25, 50, 75, 90, 95]

# One hour stands for one cycle, and there is no creep.
PANEL_STUDY = """
include = ["fit.toml"]
[cycle.load]
hours = 1
steady = { membrane = 60.35 }
shutdown = { membrane = 12.07 }
[history]
repeat = [{ cycle = "load" }]
until = { cycles = 1_000_000 }
[defect]
depth = 9
[geometry]
shape = "plate_centre"
width = 152.4
[growth]
limit_depth = 49.8
"""

VESSEL_STUDY = """
include = ["fit.toml"]
[cycle.held]
hours = 1e7
steady = { stress = 1 }
[history]
record = [{ cycle = "held" }]
"""


@dataclass
class Reference:
    """Figures of one fit that were computed apart from dwell. Each must be met to its last digit."""

    kind: str
    data_set: str
    options: list[str]
    keys: str  # of the fit's JSON, with spaces between them
    figures: str  # in the same order; a key that is a list takes several


RUPTURE_KEYS = "c coefficients log10_sd within_log10_sd between_log10_sd hours"
SUBSET = ["--degree", "1", "--where", "stress<=196", "--where", "temperature>=500", "--where", "temperature<=600"]
REFERENCES: list[Reference] = [
    Reference(
        "rupture", "rupture_2p25cr1mo", [], RUPTURE_KEYS, "17.4363 19581.90 2473.03 -1670.69 0.3982 0.359 0.175 17492"
    ),
    Reference(
        "rupture",
        "rupture_2p25cr1mo",
        ["--where", "heat=A1,A2,A3,A4,A5,A6"],
        RUPTURE_KEYS,
        "16.5962 15065.02 5856.64 -2383.18 0.4411 0.388 0.221 22622",
    ),
    Reference(
        "rupture",
        "rupture_2p25cr1mo",
        ["--where", "heat!=A1,A2,A3,A4,A5,A6"],
        RUPTURE_KEYS,
        "18.9200 20145.40 3869.09 -2203.32 0.2614 0.246 0.088 17679",
    ),
    Reference(
        "rupture", "rupture_2p25cr1mo", SUBSET, RUPTURE_KEYS, "17.7852 26640.10 -4289.10 0.3197 0.305 0.094 14364"
    ),
    Reference(
        "rupture", "rupture_9cr1mo", [], RUPTURE_KEYS, "26.1280 30217.82 1752.38 -2226.64 0.1930 0.151 0.126 10462"
    ),
    Reference(
        "rupture", "rupture_9cr1mo", ["--degree", "1"], RUPTURE_KEYS, "26.1246 36866.02 -6035.80 0.2527 0.225 0.120 9928"
    ),
    Reference("paris", "virkler", PANEL, "m m_sd ln_c ln_c_sd correlation", "2.8744 0.1653 -16.2294 0.3995 -0.9881"),
    Reference(
        "distribution",
        "virkler",
        [],
        "sample_mean sample_sd sample_median value_min value_max",
        "257164 18447 253467 222792 320996",
    ),
    Reference("distribution", "kevlar_vessels", ["--where", "pressure=23.44"], "shape scale", "3.2333 13685.6"),
    Reference("distribution", "kevlar_vessels", ["--where", "pressure=25.51"], "shape scale", "1.0839 7639.5"),
    Reference("distribution", "kevlar_vessels", ["--where", "pressure=27.58"], "shape scale", "0.8727 838.68"),
    Reference("distribution", "kevlar_vessels", ["--where", "pressure=29.65"], "shape scale", "0.5207 165.78"),
    Reference(
        "kinetic",
        "kevlar_vessels",
        ["--reference", "25"],
        "shape scale r log_likelihood",
        "0.6737 11895.5 24.339 -676.218",
    ),
]


@dataclass
class Validation:
    """The program, the data, and a folder to work in."""

    program: str
    data: Path
    work: Path

    def dwell(self, *words: str) -> str:
        done = subprocess.run([self.program, *words], capture_output=True, encoding="utf-8", check=False)
        if done.returncode:
            sys.exit(done.stderr)
        return done.stdout

    def fit(self, kind: str, name: str, *options: str) -> str:
        return self.dwell("fit", kind, str(self.data / f"{name}.csv"), "--no-plot", *options)

    def rows(self, name: str) -> list[dict[str, str]]:
        with open(self.data / f"{name}.csv", encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    def run(self, block: str, study: str, trials: int, *settings: str) -> dict[str, Any]:
        """The summary of a run of `study`, which includes `block`."""
        (self.work / "fit.toml").write_text(block, encoding="utf-8")
        (self.work / "study.toml").write_text(study, encoding="utf-8")
        words = [word for setting in (f"run.percentiles={PERCENTILES}", *settings) for word in ("--set", setting)]
        words += ["--trials", str(trials), "--out", str(self.work / "results"), "--overwrite", "--json"]
        summary: dict[str, Any] = json.loads(self.dwell("run", str(self.work / "study.toml"), *words))
        return summary


def percentiles(summary: dict[str, Any]) -> dict[int, float]:
    return {round(row["percentile"]): row["hours"] for row in summary["percentiles"] if row["event"] == "failure"}


def table(title: str, head: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n{title}\n\n| {' | '.join(head)} |\n|{'---|' * len(head)}")
    for row in rows:
        print(f"| {' | '.join(row)} |")


def references(validation: Validation) -> bool:
    """Whether every fit meets its figures."""
    count, misses = 0, 0
    for reference in REFERENCES:
        kind, name, options = reference.kind, reference.data_set, reference.options
        keys, figures = reference.keys, reference.figures
        fit = json.loads(validation.fit(kind, name, "--json", *options))
        if kind == "rupture":
            parameter = sum(term * 2**power for power, term in enumerate(fit["coefficients"]))
            fit["hours"] = 10 ** (parameter / 823.15 - fit["c"])  # at 550 °C and 100 MPa
        found = [x for key in keys.split() for x in (fit[key] if isinstance(fit[key], list) else [fit[key]])]
        for value, figure in zip(found, figures.split(), strict=True):
            count += 1
            if abs(value - float(figure)) > 0.501 * 10 ** -len(figure.partition(".")[2]):
                misses += 1
                print(f"MISS: {kind} {name} {' '.join(options)}: {value}, not {figure}")
    print(f"{count - misses} of {count} reference figures are met.")
    return misses == 0


def panels(validation: Validation, trials: int) -> None:
    """Hold-out validation: fits the odd-numbered panels, and predicts the even-numbered."""
    lives = {int(row["specimen"]): float(row["cycles"]) for row in validation.rows("virkler") if row["half_length"] == "49.8"}
    odd = ",".join(str(specimen) for specimen in lives if specimen % 2)
    options = [*PANEL, "--where", f"specimen={odd}"]
    predicted = percentiles(validation.run(validation.fit("paris", "virkler", *options), PANEL_STUDY, trials))
    held_back = [life for specimen, life in lives.items() if specimen % 2 == 0]
    measured = statistics.quantiles(held_back, n=100)
    rows = [
        [
            str(level),
            f"{round(life, -2):,.0f}",
            f"{round(measured[level - 1], -2):,.0f}",
            f"{life / measured[level - 1]:.3f}",
            f"{sum(x <= life for x in held_back)} ({level / 100 * len(held_back):.1f})",
        ]
        for level, life in predicted.items()
    ]
    head = ["Percentile", "dwell, cycles", "Measured", "Ratio", "Failed by dwell's life (expected)"]
    table(f"Virkler: {len(held_back)} panels that were not fitted", head, rows)
    ratio = json.loads(validation.fit("paris", "virkler", "--json", *options))["life_ratio"]
    print(f"\nOn the fitted panels, the median law takes {ratio:.3f} of the measured cycles.")


def observed(tests: list[tuple[float, bool]], level: int) -> str:
    """A percentile of lives whose run-outs all come last."""
    life, failed = sorted(tests, key=lambda test: (test[0], not test[1]))[math.ceil(level / 100 * len(tests)) - 1]
    return f"{'' if failed else 'over '}{life:,.{0 if life >= 100 else 1}f}"


def vessels(validation: Validation) -> None:
    """Predicts the lives at each pressure from a fit to all four, and by leave-one-out cross-validation."""
    tests: dict[str, list[tuple[float, bool]]] = {}
    for row in validation.rows("kevlar_vessels"):
        tests.setdefault(row["pressure"], []).append((float(row["hours"]), row["failed"] == "1"))
    rows = []
    for pressure, own in sorted(tests.items()):
        rows.append([pressure, f"measured, {len(own)} vessels", *(observed(own, level) for level in (10, 50, 90))])
        for label, options in (("fit to all", []), ("fit to the others", ["--where", f"pressure!={pressure}"])):
            block = validation.fit("kinetic", "kevlar_vessels", *options)
            lives = percentiles(validation.run(block, VESSEL_STUDY, 200_000, f"cycle.held.steady.stress={pressure}"))
            rows.append(["", label, *(f"{float(f'{lives[level]:.3g}'):,g}" for level in (10, 50, 90))])
    table("Kevlar: hours", ["MPa", "", "10%", "Median", "90%"], rows)


def main() -> int:
    parser = argparse.ArgumentParser(description="Set dwell beside public test data.")
    parser.add_argument("folder", type=Path, help="holds the four CSV files")
    parser.add_argument("--dwell", default="dwell", help="the program")
    parser.add_argument("--trials", type=int, default=2000, help="panels to simulate, each of 250,000 cycles")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        validation = Validation(arguments.dwell, arguments.folder, Path(work))
        met = references(validation)
        panels(validation, arguments.trials)
        vessels(validation)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
