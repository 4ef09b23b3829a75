"""The study file: includes, expressions and the medians of its random variables."""
import os
import re
import tomllib
from fractions import Fraction
from math import cos, exp, inf, log, log10, pi, sin, sqrt, tan
from pathlib import Path


def merge(a, b):
    if any(k in a and k in b and a[k] != b[k] for k in ("dist", "law", "shape", "method")):
        return dict(b)
    out = dict(a)
    if "repeat" in b or "mix" in b:
        out.pop("repeat", None), out.pop("mix", None)
    for k, v in b.items():
        both = isinstance(v, dict) and isinstance(out.get(k), dict)
        out[k] = merge(out[k], v) if both and k != "until" else v
    return out

def load(path):
    own, base = tomllib.loads(Path(path).read_text(encoding="utf-8")), {}
    for name in own.pop("include", []):
        base = merge(base, load(os.path.join(os.path.dirname(path), name)))
    return merge(base, own)

FUNCS = {"sqrt": sqrt, "exp": exp, "ln": log, "log10": log10, "abs": abs, "min": min, "max": max, "sin": sin, "cos": cos, "tan": tan, "pi": pi}
CODE = {}

class Names(dict):
    """Constants and random variables (at their medians), resolved on demand."""
    def __init__(self, study):
        self.study = study
        for name in (*study.get("constants", {}), *study.get("random", {})):
            self[name]
    def __missing__(self, name):
        if name in self.study.get("constants", {}):
            self[name] = self(self.study["constants"][name])
        else:
            self[name] = self.median(self.study.get("random", {})[name])
        return self[name]
    def __call__(self, x, **extra):
        if not isinstance(x, str):
            return float(x)
        if x not in CODE:  # Python's ** has the precedence and grouping of ^
            CODE[x] = compile(x.strip().replace("^", "**"), x, "eval")
        return float(eval(CODE[x], {"__builtins__": {}, **FUNCS, **extra}, self))
    def median(self, d):
        from scipy import stats
        kind = d["dist"]
        if kind == "discrete":
            values = [self(v) for v in d["values"]]
            weights = [Fraction(str(self(w))) for w in d.get("weights", [1] * len(values))]
            total = 0
            for v, w in sorted(zip(values, weights)):
                total += w
                if 2 * total >= sum(weights):
                    return v
        p = {k: self(v) for k, v in d.items() if k not in ("dist", "per", "epistemic", "group")}
        lo, hi = p.get("min", -inf), p.get("max", inf)
        sd = p.get("sd", abs(p.get("cov", 0) * p.get("mean", 0)))
        if kind == "uniform": return (lo + hi) / 2
        if kind == "loguniform": return sqrt(lo * hi)
        if kind == "triangular": return float(stats.triang((p["mode"] - lo) / (hi - lo), lo, hi - lo).median())
        if kind == "beta":
            lo, hi = p.get("min", 0), p.get("max", 1)
            return float(stats.beta(p["alpha"], p["beta"], lo, hi - lo).median())
        if kind == "normal": f = stats.norm(p["mean"], sd)
        elif kind == "lognormal" and "median" in p:
            f = stats.lognorm(p["ln_sd"] if "ln_sd" in p else p["log10_sd"] * log(10), scale=p["median"])
        elif kind == "lognormal":
            v = 1 + (sd / p["mean"]) ** 2
            f = stats.lognorm(sqrt(log(v)), scale=p["mean"] / sqrt(v))
        elif kind == "weibull": f = stats.weibull_min(p["shape"], p.get("shift", 0), p["scale"])
        elif kind == "gamma": f = stats.gamma(p["shape"], scale=p["scale"])
        elif kind == "exponential": f = stats.expon(scale=p["mean"])
        elif kind == "gumbel": f = stats.gumbel_r(p["location"], p["scale"])
        return float(f.ppf((f.cdf(lo) + f.cdf(hi)) / 2))

def uses_age(x):
    if isinstance(x, dict): return any(uses_age(v) for k, v in x.items() if k not in ("title", "cycle_name"))
    if isinstance(x, list): return any(map(uses_age, x))
    return isinstance(x, str) and bool(re.search(r"\bage\b", x))
