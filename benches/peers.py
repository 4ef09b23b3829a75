"""dwell beside three Python packages, each on the one task that it shares with dwell.

    python3 benches/peers.py PATH_OF_DWELL [SIZE]

dwell is timed as a whole `dwell run` on one thread. The others are timed in this process, after a first call.
"""

import json
import math
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np
import openturns as ot  # type: ignore
import polars as pl
import py_fatigue as pf  # type: ignore
from py_fatigue.damage.crack_growth import CalcCrackGrowth  # type: ignore
from py_fatigue.utils import to_numba_dict  # type: ignore
from pylife.materiallaws.notch_approximation_law import ExtendedNeuber  # type: ignore

DWELL = sys.argv[1]
SIZE = float(sys.argv[2]) if len(sys.argv) > 2 else 1.0

# With Poisson's ratio at 1/2 the loop's modulus is E itself.
NEUBER = """
random.load = { dist = "uniform", min = 300, max = 900, per = "cycle" }
cycle.swing = { hours = 0, steady = { temperature = 500, stress = "load", rupture_stress = 0 } }
history = { repeat = [{ cycle = "swing" }], until = { cycles = 200 } }
[initiation]
[material]
youngs_modulus = 160000
poisson = 0.5
yield_strength = 150
cyclic = { a = 1900, beta = 0.26 }
endurance = { law = "coffin_manson", plastic = 3.5, plastic_exponent = 0.55, elastic = 0.09, elastic_exponent = 0.12 }
"""

PARIS = """
random.rate = { dist = "lognormal", median = 1e-8, ln_sd = 0.3 }
random.flaw = { dist = "lognormal", median = 1, ln_sd = 0.2 }
material.paris = { c = "rate", m = 3 }
cycle.swing = { hours = 0, steady = { temperature = 20, membrane = 200 } }
history = { repeat = [{ cycle = "swing" }], until = { cycles = 50000 } }
defect.depth = "flaw"
growth.limit_depth = 10
[geometry]
shape = "custom"
wall = 100
k = "membrane * sqrt(3.141592653589793 * a / 1000)"
reference_stress = "membrane"
"""
# The K of a crack 1 mm deep.
UNIT_K = 200 * math.sqrt(math.pi / 1000)


def dwell(command: str, study: str, folder: Path, *options: str) -> tuple[Any, float]:
    """What dwell prints as JSON, and its CPU-seconds. Its files are left in `folder / command`."""
    (folder / "study.toml").write_text(study)
    words = [DWELL, command, str(folder / "study.toml"), "--json", "--out", str(folder / command), *options]
    if command == "run":
        words += ["--threads", "1", "--overwrite"]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    printed = subprocess.run(words, check=True, capture_output=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return json.loads(printed), after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    with redirect_stdout(StringIO()):
        work()
        began = time.process_time()
        return work(), time.process_time() - began


def row(task: str, peer: str, theirs: float, ours: float, agreement: str) -> None:
    ratio = ours / theirs
    shown = f"{ratio:.1f}" if ratio >= 1 else f"1/{1 / ratio:.1f}"
    print(f"| {task} | {peer} | {theirs:,.0f} | {ours:,.0f} | {shown} | {agreement} |")


def neuber(folder: Path) -> None:
    # With an unbounded limit load factor K_p, the extended rule is Neuber's own.
    law = ExtendedNeuber(E=160000.0, K=1900.0, n=0.26, K_p=1e9)
    loads = np.random.default_rng(1).uniform(300, 900, int(1_000_000 * SIZE))
    _, theirs = timed(lambda: law.stress(loads))
    trials = int(20_000 * SIZE)
    _, ours = dwell("run", NEUBER, folder, "--trials", str(trials))

    worst = 0.0
    for load in range(300, 901, 50):
        dwell("assess", NEUBER, folder, "--set", f"random.load={load}")
        first = pl.read_parquet(folder / "assess" / "trace.parquet").row(0, named=True)
        expected = float(law.stress(float(load), rtol=1e-12, tol=1e-10))
        worst = max(worst, abs((first["stress_c"] + first["reverse_datum"]) / expected - 1))
    row("Neuber solves", "pyLife", len(loads) / theirs, 2 * 200 * trials / ours, f"stresses, to {worst:.0e}")


def paris(folder: Path) -> None:
    cycles, trials = 50_000, max(16, int(256 * SIZE))
    ranges, counts = np.full(cycles + 1, 200.0), np.ones(cycles + 1)
    geometry = to_numba_dict(pf.geometry.InfiniteSurface(initial_depth=1.0).__dict__)
    # py_fatigue's K is in MPa √mm.
    curve = (np.array([3.0]), np.array([1e-8 / 1000**1.5]), 0.0, math.inf)
    grown, theirs = timed(lambda: CalcCrackGrowth(ranges, counts, *curve, "INF_SUR_00", geometry))

    every = ["--set", "run.every_cycle=true"]
    life, _ = dwell("assess", PARIS, folder, *every)
    _, ours = dwell("run", PARIS, folder, "--trials", str(trials), *every)
    done = pl.read_parquet(folder / "run" / "trials.parquet")["end_cycle"].to_numpy().sum()
    miss = abs(life["depth"] / grown.crack_depth[cycles] - 1)
    row("Cycles of Paris growth", "py_fatigue", cycles / theirs, done / ours, f"the last depth, to {miss:.0e}")


def paris_lives(folder: Path) -> None:
    ot.TBB.Disable()
    cycles = ot.SymbolicFunction(["rate", "flaw"], [f"2 * (1 / sqrt(flaw) - 1 / sqrt(10)) / (rate * {UNIT_K**3!r})"])
    inputs = ot.JointDistribution([ot.LogNormal(math.log(1e-8), 0.3), ot.LogNormal(0.0, 0.2)])
    samples, trials, limit = int(1_000_000 * SIZE), int(50_000 * SIZE), 80_000
    lives, theirs = timed(lambda: cycles(inputs.getSample(samples)))
    summary, ours = dwell("run", PARIS, folder, "--trials", str(trials), "--set", f"history.until.cycles={limit}")

    failed = pl.read_parquet(folder / "run" / "trials.parquet").filter("failed")
    exact = np.asarray(cycles(failed.select("input_rate", "input_flaw").to_numpy())).ravel()
    worst = np.abs(failed["end_cycle"].to_numpy() / exact - 1).max()
    odds = f"{summary['failure_probability']['value']:.3f} fail, against {lives.computeEmpiricalCDF([limit]):.3f}"
    row("Paris lives", "OpenTURNS", samples / theirs, trials / ours, f"each life, to {worst:.0e}; {odds}")


def main() -> None:
    print("| Task | Other program | Its rate | dwell | Ratio | Agreement |\n|---|---|---|---|---|---|")
    for task in (neuber, paris, paris_lives):
        with tempfile.TemporaryDirectory() as folder:
            task(Path(folder))


if __name__ == "__main__":
    main()
