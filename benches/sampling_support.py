"""What the benchmarks of sampling share: problems with known answers, and running dwell."""

import argparse
import json
import math
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist
from typing import Any

METHODS = ["random", "lhs", "sobol", "importance"]
HOURS = 10_000

# Two independent standard normals, to which all eight variables contribute.
SUM = "((x1 + x2 + x3 + x4 + x5 + x6 + x7 + x8) / sqrt(8))"
ALTERNATING = "((x1 - x2 + x3 - x4 + x5 - x6 + x7 - x8) / sqrt(8))"


def normal_survival(beta: float) -> float:
    """The probability that a standard normal is above beta."""
    return math.erfc(beta / math.sqrt(2)) / 2


def hours_at(beta: float, probability: float) -> float:
    """The life that is reached with some probability, if the reserve is beta less a standard normal."""
    return HOURS * math.exp(beta + NormalDist().inv_cdf(probability))


@dataclass
class Problem:
    """Standard normals x1, x2, ..., which fail where `reserve` is below 0: the life is HOURS exp(reserve)."""

    name: str
    dimensions: int
    reserve: str
    probability: float

    def write(self, folder: str) -> Path:
        variables = [f"x{i + 1} = {{ dist = 'normal', mean = 0, sd = 1 }}" for i in range(self.dimensions)]
        lines = [
            f"kinetic = {{ strength = 2, time_scale = '{HOURS} * exp({self.reserve})', p = 1, q = 1, r = 1 }}",
            f"cycle.on = {{ hours = {HOURS}, steady = {{ stress = 1 }} }}",
            "history.record = [{ cycle = 'on' }]",
            "[random]",
            *variables,
        ]
        path = Path(folder) / "study.toml"
        path.write_text("\n".join(lines), encoding="utf-8")
        return path


@dataclass
class Run:
    """The summary of one `dwell run`, and its wall time."""

    summary: dict[str, Any]
    seconds: float

    @property
    def failure(self) -> dict[str, float]:
        return dict(self.summary["failure_probability"])

    @property
    def life(self) -> dict[str, Any]:
        """The first percentile of the life to failure that was asked for."""
        return next(dict(row) for row in self.summary["percentiles"] if row["event"] == "failure")


def run(dwell: str, study: Path, method: str, trials: int, seed: int, *settings: str) -> Run:
    """One run on one thread, timed as a whole process."""
    with tempfile.TemporaryDirectory() as folder:
        command = [dwell, "run", str(study), "--json", "--threads", "1", "--out", folder]
        command += ["--trials", str(trials), "--seed", str(seed)]
        for setting in [f"run.sampling={method}", "run.keep=none", *settings]:
            command += ["--set", setting]
        began = time.perf_counter()
        output = subprocess.run(command, capture_output=True, check=True).stdout
        return Run(json.loads(output), time.perf_counter() - began)


def relative_error(values: list[float], exact: float) -> float:
    """The root mean square of the relative errors."""
    return math.sqrt(sum((value / exact - 1) ** 2 for value in values) / len(values))


def arguments(description: str | None, seeds: int, trials: int) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("dwell", help="the program")
    parser.add_argument("--seeds", type=int, default=seeds, help=f"default {seeds}")
    parser.add_argument("--trials", type=int, default=trials, help=f"default {trials}")
    return parser.parse_args()


def heading(*cells: str) -> None:
    row(*cells)
    print("|" + "---|" * len(cells))


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)
