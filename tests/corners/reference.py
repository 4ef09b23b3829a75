"""Slow, plain, converged reference for one `dwell` life at the medians, which shares no code with it.

    python3 reference.py STUDY.toml [--trace] [--seen]
    python3 reference.py --write STUDY.toml...

--trace prints the per-cycle CSV instead of the JSON; --seen adds (on stderr) which branches were reached.
--write replaces the entries of the named studies, and no others: in expected.json for those in this folder, and in
../studies/expected.json for those in configs/.
Not covered: fleets, history files, dates, history.then, builtin includes, sigma_d's fatigue/relax, htfad, nsw incubation,
and r5v7 or r5v45 with almost no primary load.
"""
import json
import math
import sys
from pathlib import Path

from model.life import Life
from model.study import load

HERE = Path(__file__).resolve().parent
COLUMNS = ["cycle", "hours", "reverse_datum", "stress_c", "stress_d", "stress_e", "stress_g", "creep_strain", "strain_range", "reset", "fatigue_damage", "creep_damage", "depth", "half_length"]

def write(study):
    path = (HERE if study.resolve().parent == HERE else HERE.parent / "studies") / "expected.json"
    expected = json.loads(path.read_text(encoding="utf-8"))
    result = Life(load(study)).run()
    expected[study.name] = {k: float(f"{v:.9g}") if isinstance(v, float) else v for k, v in result.items()}
    path.write_text(json.dumps(dict(sorted(expected.items())), indent=2) + "\n", encoding="utf-8")

def show(study):
    life = Life(load(study))
    result = life.run()
    if "--trace" in sys.argv:
        print(",".join(COLUMNS))
        text = lambda v: "" if v is None or isinstance(v, float) and math.isnan(v) else str(v).lower() if isinstance(v, bool) else f"{v:.10g}"
        for row in life.trace: print(",".join(text(row.get(k)) for k in COLUMNS))
    else:
        print(json.dumps(result, indent=2))
    if "--seen" in sys.argv: print(life.where, dict(life.seen), file=sys.stderr)

if __name__ == "__main__":
    for name in [x for x in sys.argv[1:] if not x.startswith("--")]:
        (write if "--write" in sys.argv else show)(Path(name))
