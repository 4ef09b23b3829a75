"""How often the 95% intervals of each sampling method cover the true probability and the true percentile.

    python benches/intervals.py target/release/dwell

It exits with 1 if any covers less than 92% of the time.
"""

import math
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from sampling_support import (
    METHODS,
    SUM,
    Problem,
    arguments,
    heading,
    hours_at,
    normal_survival,
    row,
    run,
)


@dataclass
class Case:
    problem: Problem
    hours: float  # the true life at the percentile
    methods: list[str]
    percentile: float = 1
    setting: str = "run.confidence=0.95"


CASES = [
    Case(Problem("one variable", 1, "1.55 - x1", normal_survival(1.55)), hours_at(1.55, 0.01), METHODS),
    Case(Problem("eight variables", 8, f"1.7 - {SUM}", normal_survival(1.7)), hours_at(1.7, 0.01), METHODS),
    Case(Problem("two regions", 8, f"2.2 - abs({SUM})", 2 * normal_survival(2.2)), hours_at(2.2, 0.005), METHODS),
    Case(
        Problem("one of eight epistemic", 8, f"1.7 - {SUM}", normal_survival(1.7)),
        hours_at(1.7, 0.01),
        METHODS[:3],
        setting="random.x1.epistemic=true",
    ),
    Case(
        Problem("two rare regions", 8, f"5.33 - abs({SUM})", 2 * normal_survival(5.33)),
        hours_at(5.33, 0.5e-8),
        ["importance"],
        percentile=1e-6,
    ),
]


def covers(estimate: dict[str, Any], exact: float) -> bool:
    """A bound that is null lies beyond the history."""
    lower, upper = (math.inf if estimate[end] is None else estimate[end] for end in ("lower", "upper"))
    return bool(lower <= exact <= upper)


def main() -> int:
    options = arguments(__doc__, seeds=400, trials=4000)
    heading("Problem", "Probability", "Method", "Probability covered", "Percentile covered")
    least = 1.0
    for case in CASES:
        with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(3) as pool:
            study, exact = case.problem.write(folder), case.problem.probability
            settings = [f"run.percentiles=[{case.percentile}]", case.setting]
            for method in case.methods:
                seeds = range(1, options.seeds + 1)
                jobs = [pool.submit(run, options.dwell, study, method, options.trials, s, *settings) for s in seeds]
                runs = [job.result() for job in jobs]
                shares = [
                    sum(covers(it.failure, exact) for it in runs) / len(runs),
                    sum(covers(it.life, case.hours) for it in runs) / len(runs),
                ]
                row(case.problem.name, f"{exact:.2g}", f"`{method}`", *(f"{share:.1%}" for share in shares))
                least = min(least, *shares)
    return int(least < 0.92)


if __name__ == "__main__":
    sys.exit(main())
