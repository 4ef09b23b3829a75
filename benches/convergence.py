"""The error of each sampling method against the number of trials, on the header weld.

    python benches/convergence.py target/release/dwell

An error is the root mean square over the seeds, relative to a run of 32 times the most trials. The trials are --trials,
a quarter of that and a sixteenth.
"""

import math
from pathlib import Path
from statistics import mean

from sampling_support import METHODS, arguments, heading, relative_error, row, run

STUDY = Path(__file__).parent.parent / "configs" / "header-weld.toml"
WHOLE = "run.percentiles=[1]"
SHORT = "history.until={ cycles = 100 }"


def main() -> None:
    options = arguments(__doc__, seeds=16, trials=16_384)
    most = 32 * options.trials
    whole = run(options.dwell, STUDY, "sobol", most, 0, WHOLE)
    short = run(options.dwell, STUDY, "importance", most, 0, SHORT)
    probability, hours, short_probability = whole.failure["value"], whole.life["hours"], short.failure["value"]
    exact = [probability, hours, short_probability]
    print(f"400 cycles: {probability:.4g}, 1st percentile {hours:.0f} hours. 100 cycles: {short_probability:.4g}.\n")

    heading("Method", "Trials", "Probability, 400 cycles", "1st percentile", "Probability, 100 cycles", "Pilots")
    for method in METHODS:
        for trials in [options.trials // 16, options.trials // 4, options.trials]:
            wholes, shorts = (
                [run(options.dwell, STUDY, method, trials, seed + 1, setting) for seed in range(options.seeds)]
                for setting in (WHOLE, SHORT)
            )
            found = [
                [it.failure["value"] for it in wholes],
                [math.inf if it.life["hours"] is None else it.life["hours"] for it in wholes],
                [it.failure["value"] for it in shorts],
            ]
            errors = [f"{relative_error(values, truth):.1%}" for values, truth in zip(found, exact)]
            pilots = [mean(it.summary["evaluations"] for it in runs) - trials for runs in (wholes, shorts)]
            row(f"`{method}`", f"{trials:,}", *errors, "; ".join(f"{lives:,.0f}" for lives in pilots if lives))


if __name__ == "__main__":
    main()
