"""Sobol indices of two closed-form problems, by dwell and by SALib, from the same number of evaluations.

    pip install SALib
    python benches/sensitivity.py target/release/dwell [--evaluations 131072] [--seeds 20]

dwell runs each evaluation as a life, and is timed as a whole process on one thread. SALib is given the function in
NumPy, and its time leaves out starting Python and importing it.
"""

import argparse
import json
import math
import resource
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from SALib.analyze import sobol as analyse  # type: ignore[import-untyped,import-not-found,unused-ignore]
from SALib.sample import sobol as sample  # type: ignore[import-untyped,import-not-found,unused-ignore]

Array = NDArray[np.float64]

# The life is exactly `time_scale` hours.
STUDY = """
[kinetic]
strength = 100
time_scale = "{life}"
p = 1
q = 1
r = 1

[cycle.on]
hours = 10000
steady = {{ stress = 50 }}

[history]
record = [{{ cycle = "on" }}]

[random]
"""


@dataclass
class Problem:
    name: str
    bounds: list[list[float]]
    expression: str
    function: Callable[[Array], Array]
    exact: Array  # the first-order indices, then the total ones

    @property
    def names(self) -> list[str]:
        return [f"x{i + 1}" for i in range(len(self.bounds))]


@dataclass
class Answer:
    indices: Array  # rows of value, lower and upper
    evaluations: int
    seconds: float


def ishigami() -> Problem:
    v1, v2, v13 = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.08 * math.pi**8 / 225
    return Problem(
        "Ishigami",
        [[-math.pi, math.pi]] * 3,
        "100 + sin(x1) + 7 * sin(x2)^2 + 0.1 * x3^4 * sin(x1)",
        lambda x: 100 + np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2,
        np.array([v1, v2, 0, v1 + v13, v2, v13]) / (v1 + v2 + v13),
    )


def sobol_g() -> Problem:
    a = np.array([0, 1, 4.5, 9, 99, 99, 99, 99])
    v = 1 / (3 * (1 + a) ** 2)
    return Problem(
        "Sobol's G",
        [[0, 1]] * len(a),
        "100 + " + " * ".join(f"(abs(4 * x{i + 1} - 2) + {k}) / {1 + k}" for i, k in enumerate(a)),
        lambda x: 100 + np.prod((np.abs(4 * x - 2) + a) / (1 + a), axis=1),
        np.concatenate([v, v * np.prod(1 + v) / (1 + v)]) / (np.prod(1 + v) - 1),
    )


def cpu_seconds() -> float:
    """The CPU time of this process, and of its children that have ended."""
    used = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in used)


def base_sample(evaluations: int, each: int) -> int:
    """The base sample, a power of two, that comes nearest to `evaluations` at `each` evaluations a point."""
    return 1 << round(math.log2(evaluations / each))


def by_dwell(program: str, problem: Problem, evaluations: int, seed: int) -> Answer:
    variables = [
        f'{name} = {{ dist = "uniform", min = {low}, max = {high} }}'
        for name, (low, high) in zip(problem.names, problem.bounds, strict=True)
    ]
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "study.toml")
        study.write_text(STUDY.format(life=problem.expression) + "\n".join(variables))
        base = base_sample(evaluations, 2 * len(variables) + 2)
        command = [program, "sensitivity", str(study), "--json", "--threads", "1", "--seed", str(seed)]
        command += ["--trials", str(base), "--out", str(Path(folder, "out"))]
        began = cpu_seconds()
        found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        seconds = cpu_seconds() - began
    rows = {row["variable"]: row for row in found["rows"]}
    indices = [
        [rows[name][order + end] for end in ("", "_lower", "_upper")]
        for order in ("first", "total")
        for name in problem.names
    ]
    return Answer(np.array(indices), found["evaluations"], seconds)


def by_salib(problem: Problem, evaluations: int, seed: int) -> Answer:
    spec = {"num_vars": len(problem.names), "names": problem.names, "bounds": problem.bounds}
    began = cpu_seconds()
    points = sample.sample(spec, base_sample(evaluations, len(problem.names) + 2), calc_second_order=False, seed=seed)
    found = analyse.analyze(spec, problem.function(points), calc_second_order=False, seed=seed)
    seconds = cpu_seconds() - began
    value, half = np.concatenate([found["S1"], found["ST"]]), np.concatenate([found["S1_conf"], found["ST_conf"]])
    return Answer(np.column_stack([value, value - half, value + half]), len(points), seconds)


def line(problem: Problem, name: str, answers: list[Answer]) -> str:
    value, lower, upper = np.array([answer.indices for answer in answers]).transpose(2, 0, 1)
    error = value - problem.exact
    cells = [
        f"{answers[0].evaluations:,}",
        ", ".join(f"{index:.4f}" for index in value[0, :3]),
        f"{math.sqrt(np.mean(error**2)):.4f}",
        f"{np.abs(error).max():.4f}",
        f"{np.mean(upper - lower) / 2:.4f}",
        f"{np.mean((lower <= problem.exact) & (problem.exact <= upper)):.1%}",
        f"{statistics.median(answer.seconds for answer in answers):.3f}",
    ]
    return f"| | {name} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", help="the path of dwell")
    parser.add_argument("--evaluations", type=int, default=131_072, help="about how many each program makes")
    parser.add_argument("--seeds", type=int, default=20)
    options = parser.parse_args()
    seeds = range(1, options.seeds + 1)

    print(
        "| Problem | Program | Evaluations | First three indices, seed 1 | RMS error | Worst error "
        "| Half-width | Covered | CPU-seconds |"
    )
    print("|---" * 9 + "|")
    for problem in (ishigami(), sobol_g()):
        print(f"| {problem.name} | exact | | {', '.join(f'{index:.4f}' for index in problem.exact[:3])} | | | | | |")
        print(line(problem, "dwell", [by_dwell(options.program, problem, options.evaluations, seed) for seed in seeds]))
        print(line(problem, "SALib", [by_salib(problem, options.evaluations, seed) for seed in seeds]))


if __name__ == "__main__":
    main()
