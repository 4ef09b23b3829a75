"""Probabilities near one in ten million, by dwell and by OpenTURNS, on problems with known answers.

    pip install openturns
    python benches/rare_events.py target/release/dwell

dwell runs each evaluation as a life, and is timed as a whole process. OpenTURNS is given the formula as a symbolic
function, and its time leaves out starting Python and importing it. Each has one thread and about as many evaluations.
"""

import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import mean
from typing import Any

import openturns as ot  # type: ignore[import-untyped,import-not-found,unused-ignore]
from sampling_support import (
    ALTERNATING,
    SUM,
    Problem,
    arguments,
    heading,
    normal_survival,
    relative_error,
    row,
    run,
)

# The probability beyond one curved limit state, by the midpoint rule over the other standard normal.
CURVED = sum(
    normal_survival(5.2 + 0.2 * (i / 100) ** 2) * (normal_survival(i / 100 - 0.005) - normal_survival(i / 100 + 0.005))
    for i in range(-600, 601)
)
PROBLEMS = [
    Problem("one plane", 8, f"5.2 - {SUM}", normal_survival(5.2)),
    Problem("two planes", 8, f"min(5.3 - {SUM}, 5.4 - {ALTERNATING})", normal_survival(5.3) + normal_survival(5.4)),
    Problem(
        "two planes, one hidden",
        8,
        f"min(0.1 * (5.5 - {SUM}), 10 * (5.25 - {ALTERNATING}))",
        normal_survival(5.5) + normal_survival(5.25),
    ),
    Problem(
        "four regions, two curved",
        8,
        f"min(5.2 + 0.2 * {ALTERNATING}^2 - abs({SUM}), 5.5 - abs({ALTERNATING}))",
        2 * (CURVED + normal_survival(5.5)),
    ),
]


@dataclass
class Estimate:
    probability: float
    evaluations: int
    seconds: float


def subset(event: Any, evaluations: int) -> float:
    """Subset simulation, which takes about seven levels here."""
    algorithm = ot.SubsetSampling(event)
    algorithm.setBlockSize(100)
    algorithm.setMaximumOuterSampling(evaluations // 700)
    algorithm.run()
    return float(algorithm.getResult().getProbabilityEstimate())


def design_point(event: Any, evaluations: int) -> float:
    """FORM, and then importance sampling about its design point."""
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint([0.1] * event.getAntecedent().getDimension())
    form = ot.FORM(solver, event)
    form.run()
    algorithm = ot.PostAnalyticalImportanceSampling(form.getResult())
    algorithm.setBlockSize(100)
    algorithm.setMaximumOuterSampling(evaluations // 100)
    algorithm.setMaximumCoefficientOfVariation(0)
    algorithm.run()
    return float(algorithm.getResult().getProbabilityEstimate())


def openturns(method: Callable[[Any, int], float], problem: Problem, evaluations: int, seed: int) -> Estimate:
    began = time.perf_counter()
    ot.RandomGenerator.SetSeed(seed)
    reserve = ot.SymbolicFunction([f"x{i + 1}" for i in range(problem.dimensions)], [problem.reserve])
    output = ot.CompositeRandomVector(reserve, ot.RandomVector(ot.Normal(problem.dimensions)))
    probability = method(ot.ThresholdEvent(output, ot.Less(), 0.0), evaluations)
    return Estimate(probability, reserve.getEvaluationCallsNumber(), time.perf_counter() - began)


def main() -> None:
    options = arguments(__doc__, seeds=20, trials=100_000)
    seeds = range(1, options.seeds + 1)
    ot.Log.Show(ot.Log.ERROR)
    ot.TBB.SetThreadsNumber(1)
    print(f"OpenTURNS {ot.__version__}, {options.seeds} seeds\n")
    heading("Problem", "Method", "Mean answer", "RMS error", "Worst error", "Evaluations", "Seconds")
    for problem in PROBLEMS:
        with tempfile.TemporaryDirectory() as folder:
            runs = [run(options.dwell, problem.write(folder), "importance", options.trials, seed) for seed in seeds]
        budget = round(mean(it.summary["evaluations"] for it in runs))
        results = {
            "dwell": [Estimate(it.failure["value"], it.summary["evaluations"], it.seconds) for it in runs],
            "OpenTURNS, subset": [openturns(subset, problem, budget, seed) for seed in seeds],
            "OpenTURNS, design point": [openturns(design_point, problem, budget, seed) for seed in seeds],
        }
        for name, answers in results.items():
            values = [answer.probability for answer in answers]
            worst = max((value / problem.probability - 1 for value in values), key=abs)
            row(
                f"{problem.name}, {problem.probability:.3g}" if name == "dwell" else "",
                name,
                f"{mean(values):.3g}",
                f"{relative_error(values, problem.probability):.1%}",
                f"{worst:+.1%}",
                f"{mean(answer.evaluations for answer in answers):,.0f}",
                f"{mean(answer.seconds for answer in answers):.2f}",
            )


if __name__ == "__main__":
    main()
