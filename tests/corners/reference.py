"""Slow, plain, converged reference for one `dwell` life at the medians, which shares no code with it.

    python3 reference.py STUDY.toml [--trace] [--seen]

--trace prints the per-cycle CSV instead of the JSON; --seen adds (on stderr) which branches were reached.
Not covered: fleets, history files, dates, history.then, builtin includes, sigma_d's fatigue/relax, htfad, nsw incubation.
"""
# Each function defined in a loop is used within that pass of it.
# ruff: noqa: B023
import json
import math
import os
import re
import sys
import tomllib
from collections import Counter
from fractions import Fraction
from math import cos, exp, inf, log, log10, nan, pi, sin, sqrt, tan
from pathlib import Path
from types import SimpleNamespace as NS

from numpy import array
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

RTOL = 1e-10
LOADS = ("membrane", "bending", "pressure", "secondary_membrane", "secondary_bending")

# ---------------------------------------------------------------- the study file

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

def interpolate(xs, ys, x):
    pts = sorted(zip(xs, ys))
    i = max(0, min(len(pts) - 2, sum(p[0] <= x for p in pts) - 1))
    (x0, y0), (x1, y1) = pts[i], pts[i + 1]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)

def root(f, lo, hi):
    if f(lo) >= 0: return lo
    if f(hi) <= 0: return hi
    return brentq(f, lo, hi, xtol=1e-300, rtol=1e-15, maxiter=500)

# ---------------------------------------------------------------- material at one temperature and age

class Material:
    def __init__(self, table, ev, T, age):
        def prop(x):
            if not isinstance(x, dict):
                return ev(x, T=T, age=age)
            xs, ys = [prop(v) for v in x["temperature"]], [prop(v) for v in x["value"]]
            v = exp(interpolate(xs, [log(y) for y in ys], T)) if x.get("log") else interpolate(xs, ys, T)
            return v * prop(x.get("times", 1))
        def law(name, **defaults):
            if name not in table: return None
            own = {k: v if k in ("law", "of") else [prop(u) for u in v] if isinstance(v, list) else prop(v)
                   for k, v in table[name].items()}
            return NS(**{"factor": 1.0, "law": None, **defaults, **own})
        get = lambda k, default=None: prop(table[k]) if k in table else default
        self.T, self.E, self.nu, self.ks = T, get("youngs_modulus"), get("poisson", 0.3), get("ks", 1.0)
        self.sy, self.su, self.toughness = get("yield_strength"), get("tensile_strength"), get("toughness")
        self.Ebar = self.E and 3 * self.E / (2 * (1 + self.nu))
        self.cyclic, self.monotonic, self.creep = law("cyclic"), law("monotonic"), law("creep")
        self.rupture, self.endurance = law("rupture"), law("endurance")
        self.paris, self.growth = law("paris", threshold=0.0), law("creep_growth", constraint=1.0)
        self.short = law("short_crack", q=1.0, b=None) or NS(q=1.0, b=None)
        d = table.get("ductility")
        self.duct = law("ductility") if isinstance(d, dict) and "law" in d else get("ductility")
        self.primary = bool(self.creep) and self.creep.law in ("rcc_mr", "primary_secondary")
        self.tertiary = bool(self.creep) and self.creep.law == "secondary_tertiary"

    def rupture_hours(self, s):
        r = self.rupture
        if s <= 0: return inf
        if r.law == "power": return r.factor * r.a * s ** -r.nu
        x = log10(s) if r.of == "log_stress" else s
        return r.factor * 10 ** min(300, sum(c * x ** i for i, c in enumerate(r.coefficients)) / (self.T + 273.15) - r.c)

    def failure_strain(self, s):  # Ainsworth (63)
        c = self.creep
        return c.gamma * c.a * s ** c.n * self.rupture_hours(s) if s > 0 else inf

    def curve_time(self, s, e):
        """Hours from zero strain to e at stress s, before the creep factor."""
        c = self.creep
        if c.law == "norton": return e / (c.a * s ** c.n)
        if c.law == "secondary_tertiary":
            return self.rupture_hours(s) * (1 - max(0, 1 - e / self.failure_strain(s)) ** c.gamma)
        if c.law == "rcc_mr":
            p, sec = c.c1 * s ** c.n1 / 100, c.c * s ** c.n
            tf = (sec / (p * c.c2)) ** (1 / (c.c2 - 1))
            return (e / p) ** (1 / c.c2) if e <= p * tf ** c.c2 else tf + (e - p * tf ** c.c2) / sec
        p, sec = c.a1 * s ** c.n1, c.a * s ** c.n
        x = min(log(e / p) / c.m, log(e / sec))  # Newton from above on a convex function of ln t
        for _ in range(100):
            u, v = p * exp(c.m * x), sec * exp(x)
            dx = log((u + v) / e) * (u + v) / (c.m * u + v)
            x -= dx
            if abs(dx) < 1e-12: break
        return exp(x)

    def rate(self, s, e):
        c = self.creep
        if not c or s <= 0: return 0.0
        sec = c.a * s ** c.n if c.law != "rcc_mr" else c.c * s ** c.n
        if c.law == "norton": return c.factor * sec
        if c.law == "secondary_tertiary":
            return c.factor * sec / max(1e-12, 1 - e / self.failure_strain(s)) ** (c.gamma - 1)
        if e <= 0: raise ValueError("primary creep at zero strain")
        if c.law == "rcc_mr":
            p = c.c1 * s ** c.n1 / 100
            return c.factor * max(sec, c.c2 * p * (e / p) ** (1 - 1 / c.c2))
        return c.factor * (c.m * c.a1 * s ** c.n1 * self.curve_time(s, e) ** (c.m - 1) + sec)

    def first_strain(self, s, t):
        """Primary strain after a vanishing time t."""
        c = self.creep
        t *= c.factor
        return c.c1 * s ** c.n1 * t ** c.c2 / 100 if c.law == "rcc_mr" else c.a1 * s ** c.n1 * t ** c.m + c.a * s ** c.n * t

    def ductility(self, s, rate):
        d = self.duct
        if d is None: return self.failure_strain(s)
        if isinstance(d, float): return d
        return d.factor * min(d.max, max(d.min, d.intercept + d.slope * log10(max(rate, 1e-300))))

    def cycles(self, strain):
        n = self.endurance
        if strain <= 0: return inf
        if n.law == "table":
            return n.factor * exp(interpolate([log(x) for x in n.strain_range], [log(x) for x in n.cycles], log(strain)))
        f = lambda x: strain - n.plastic * exp(-n.plastic_exponent * x) - n.elastic * exp(-n.elastic_exponent * x)
        return n.factor * exp(root(f, -50, 600))

def plastic(curve, s):
    return (max(s, 0) / curve.a) ** (1 / curve.beta)

# ---------------------------------------------------------------- one ODE driver

def integrate(rhs, y, length, atol, events, t0=0.0, weight=None):
    """Integrate to `length` or to the first event (name, g) with g(y) >= 0. Returns (t, y, name or None).
    t0 > 0: a singular start, taken in ln t from t0. weight(y): dt/dtau, to get through a tertiary runaway."""
    for name, g in events:
        if g(y) >= 0: return 0.0, y, name
    if length <= 0: return 0.0, y, None
    def guarded(f, n):
        def h(x, z):
            try: return [float(v) for v in f(x, z.tolist())]
            except (ValueError, OverflowError, ZeroDivisionError, TypeError): return [nan] * n  # rejects the step
        return h
    if weight:
        def f(_, z):
            w = weight(z[:-1]) * (z[-1] if t0 else 1)
            return [w * v for v in rhs(z[:-1])] + [w]
        evs = [lambda x, z, g=g: g(z[:-1].tolist()) for _, g in events] + [lambda x, z: z[-1] - length]
        span, z0, atol, first = (0, 1e30), y + [t0], atol + [1e-100 if t0 else 1e-12], 0.1 if t0 else length / 100
    else:
        evs, z0 = [lambda x, z, g=g: g(z.tolist()) for _, g in events], y
        if t0: f, span, first = (lambda x, z: [exp(x) * v for v in rhs(z)]), (log(t0), log(length)), 0.1
        else: f, span, first = (lambda x, z: rhs(z)), (0, length), length / 4
    for e in evs: e.terminal, e.direction = True, 1
    s = solve_ivp(guarded(f, len(z0)), span, array(z0), method="DOP853", rtol=RTOL, atol=atol, events=evs, first_step=first)
    if s.status < 0: raise RuntimeError(f"{s.message} at {s.t[-1]}, {s.y[:, -1]}")
    z = s.y[:, -1].tolist()
    name = next((n for (n, _), te in zip(events, s.t_events or []) if len(te)), None)
    t = length if name is None else z[-1] if weight else exp(s.t[-1]) if t0 else s.t[-1]
    return min(float(t), length), z[:len(y)], name

# ---------------------------------------------------------------- geometry and the failure diagram

class Geometry:
    def __init__(self, table, ev, age):
        self.t, self.ev, self.age, self.shape = table, ev, age, table["shape"]
        self.wall = ev(table["wall"], age=age)
        self.width = ev(table["width"], age=age) if "width" in table else None

    def custom(self, key, a, m, b, p):
        return self.ev(self.t[key], a=a, membrane=m, bending=b, pressure=p, age=self.age)

    def reference(self, a, c, m, b, p):
        if self.shape == "custom": return self.custom("reference_stress", a, m, b, p)
        m, b, x = abs(m), abs(b), a / self.wall
        if self.shape == "plate_edge": al, b = x, b + 3 * m * x
        elif a == 0: al = 0
        else: al = x / (1 + self.wall / c) if self.width >= 2 * (c + self.wall) else 2 * c * x / self.width
        if al >= 1: return inf
        return (b + sqrt(b * b + 9 * m * m * (1 - al) ** 2)) / (3 * (1 - al) ** 2)

    def k(self, a, c, L):
        """[(Kp, Ks)] at the deepest point and, for a surface crack, at the surface."""
        m, b, p, sm, sb = L
        if self.shape == "custom": return [(self.custom("k", a, m, b, p), self.custom("k", a, sm, sb, 0.0))]
        x, ra = a / self.wall, sqrt(pi * a / 1000)
        if self.shape == "plate_edge":
            t = pi * x / 2
            R = sqrt(tan(t) / t) / cos(t) * ra
            unit = [(R * (0.752 + 2.02 * x + 0.37 * (1 - sin(t)) ** 3), R * (0.923 + 0.199 * (1 - sin(t)) ** 4))]
        else:
            if a <= c:
                r = a / c
                M = 1.13 - 0.09 * r + (0.89 / (0.2 + r) - 0.54) * x**2 + (0.5 - 1 / (0.65 + r) + 14 * (1 - r) ** 24) * x**4
                deep, surf = 1.0, (1.1 + 0.35 * x * x) * sqrt(r)
                H1, G1, G2 = 1 - 0.34 * x - 0.11 * r * x, -1.22 - 0.12 * r, 0.55 - 1.05 * r**0.75 + 0.47 * r**1.5
            else:
                r = c / a
                M = sqrt(r) * (1 + 0.04 * r) + 0.2 * r**4 * x**2 - 0.11 * r**4 * x**4
                deep, surf = sqrt(r), 1.1 + 0.35 * r * x * x
                H1 = 1 - (0.04 + 0.41 * r) * x + (0.55 - 1.93 * r**0.75 + 1.38 * r**1.5) * x * x
                G1, G2 = -2.11 + 0.77 * r, 0.55 - 0.72 * r**0.75 + 0.14 * r**1.5
            F = M * ra / sqrt(1 + 1.464 * r**1.65) / sqrt(cos(pi * c / self.width * sqrt(x)))
            unit = [(F * deep, F * deep * (1 + G1 * x + G2 * x * x)), (F * surf, F * surf * H1)]
        return [(um * m + ub * b, um * sm + ub * sb) for um, ub in unit]

def fad(option, mat, sp):
    lr = sp / mat.sy
    if option == "option1": return (1 - 0.14 * lr * lr) * (0.3 + 0.7 * exp(-0.65 * lr**6))
    ratio = 1 + mat.E * plastic(mat.monotonic, sp) / sp if sp > 0 else 1
    return (ratio + lr * lr / (2 * ratio)) ** -0.5

def rho(kp, ks, lr):
    if kp <= 0 or lr >= 1.05: return 0.0
    chi = ks * lr / kp
    r1 = 0.25 if chi >= 5.2 else 0.1 * chi**0.714 - 0.007 * chi**2 + 3e-5 * chi**5
    return r1 if lr <= 0.8 else 4 * r1 * (1.05 - lr)

# ---------------------------------------------------------------- the hysteresis loop

def inner(u, v):
    return (sum((u[i] - u[(i + 1) % 3]) * (v[i] - v[(i + 1) % 3]) for i in range(3)) / 2
            + 3 * sum(u[i] * v[i] for i in (3, 4, 5)))
def minus(u, v): return [a - b for a, b in zip(u, v)]
def mises(u, v): return sqrt(inner(minus(u, v), minus(u, v)))

def volumetric(m, secant, elastic_range):
    nb = m.nu * secant / m.Ebar + 0.5 * (1 - secant / m.Ebar)
    return ((1 + nb) * (1 - m.nu) / ((1 + m.nu) * (1 - nb)) - 1) * elastic_range / m.Ebar

def neuber(m, el, wsef):
    """(stress range, strain range, the parent's plastic strain range)"""
    if el <= 0: return 0.0, 0.0, 0.0
    strain = lambda s: s / m.Ebar + plastic(m.cyclic, s)
    s = root(lambda s: s * strain(s) - el * el / m.Ebar, 0, el)
    e = strain(s) + volumetric(m, s / strain(s), el)
    if wsef is None: return s, e, plastic(m.cyclic, s)
    return root(lambda x: strain(x) - wsef * e, 0, wsef * e * m.Ebar), wsef * e, plastic(m.cyclic, s)

def point_g(m, el, rev, wsef):
    if el <= 0: return -rev, 0.0
    strain = lambda r: r / m.Ebar + plastic(m.cyclic, 2 * (r - rev))  # r = rev + sigma_G
    r = root(lambda r: r * strain(r) - el * el / m.Ebar, 0, el)
    e = strain(r) + volumetric(m, r / strain(r), el)
    if wsef is None: return r - rev, e
    return root(lambda x: strain(x) - wsef * e, 0, wsef * e * m.Ebar) - rev, wsef * e

def across(a, q):
    """The integral of da / max(a, 0.2)^q, from 0.2."""
    if a <= 0.2: return (a - 0.2) / 0.2**q
    return log(a / 0.2) if q == 1 else (a ** (1 - q) - 0.2 ** (1 - q)) / (1 - q)

# ---------------------------------------------------------------- the life

class End(Exception):
    pass

class Life:
    def __init__(self, study, scale=1.0):
        self.s, self.ev, self.scale = study, Names(study), scale  # scale multiplies every load: a conditioning probe
        self.aged, self.seen, self.trace, self.mats = uses_age(study), Counter(), [], {}
        self.ini, self.defect, self.gr = study.get("initiation"), study.get("defect"), study.get("growth", {})
        self.has_geometry, self.ignore = "geometry" in study, self.gr.get("ignore", [])
        self.t, self.n, self.began, self.where = 0.0, 0, None, None
        self.df = self.dc = 0.0                      # running initiation damage
        self.frozen = None                           # (df, dc) when the crack appeared
        self.a = self.c = None
        self.strain = self.since = self.ligament = self.incubation = 0.0
        self.xi, self.initial, self.doubling = 1.0, None, True
        self.incubated = not (self.defect and "incubation" in self.defect)
        self.J = self.rev = self.fwd = None
        self.reset, self.hardening = True, 0.0

    def note(self, what, when=True):
        if when: self.seen[what] += 1
    def mat(self, T, age):
        key = (T, age if self.aged else 0)
        if key not in self.mats: self.mats[key] = Material(self.s.get("material", {}), self.ev, T, age)
        return self.mats[key]
    def geo(self, age): return Geometry(self.s["geometry"], self.ev, age) if self.has_geometry else None
    def opt(self, key, default=None): return self.ev(self.ini[key]) if key in self.ini else default
    def grow_opt(self, key, default, age): return self.ev(self.gr[key], age=age) if key in self.gr else default
    def end(self, mode, where):
        self.where = where
        raise End(mode)

    def kind(self, name):
        c = self.s["cycle"][name]
        return merge(self.kind(c["like"]), c) if "like" in c else c

    def state(self, table, age, piece_age=None):
        pa = age if piece_age is None else piece_age
        x = table.get("stress", 0)
        x = x if isinstance(x, list) else [x, 0, 0, 0, 0, 0]
        return NS(T=self.ev(table.get("temperature", 20), age=age), stress=[self.scale * self.ev(v, age=age) for v in x],
                  sr=self.scale * self.ev(table.get("rupture_stress", 0), age=pa),
                  L=[self.scale * self.ev(table.get(k, 0), age=age if "secondary" in k else pa) for k in LOADS])

    def sequence(self):
        h = self.s["history"]
        def rows(key):
            for r in h.get(key, []):
                yield from [(r["cycle"], r.get("hours"))] * round(self.ev(r.get("count", 1)))
        yield from rows("record")
        self.now = self.t
        while "repeat" in h:
            yield from rows("repeat")
        if "mix" in h:
            w, count, k = {n: Fraction(str(self.ev(v))) for n, v in sorted(h["mix"].items())}, Counter(), 0
            while True:
                k += 1
                name = max(w, key=lambda n: w[n] / sum(w.values()) * k - count[n])
                count[name] += 1
                yield name, None

    def run(self):
        h = self.s["history"]
        until = h.get("until", {})
        self.last_hour = self.ev(until["hours"]) if "hours" in until else inf
        last_cycle = self.ev(until["cycles"]) if "cycles" in until else inf
        self.now = inf
        try:
            for name, hours in self.sequence():
                if self.t >= self.last_hour or self.n >= last_cycle: break
                self.n += 1
                kind = self.kind(name)
                hours = self.ev(kind["hours"] if hours is None else hours, age=self.t)
                (self.kinetic if "kinetic" in self.s else self.cycle)(kind, hours)
            mode, self.where = "survived", "end"
        except End as e:
            mode = e.args[0]
        df, dc = (self.frozen or (self.df, self.dc)) if self.ini is not None else (None, None)
        began = self.began or (None, None)
        return {"failed": mode != "survived", "mode": mode, "end_hours": self.t, "end_cycle": self.n, "initiation_hours": began[0],
                    "initiation_cycle": began[1], "fatigue_damage": df, "creep_damage": dc, "depth": self.a, "half_length": self.c}

    def kinetic(self, kind, hours):
        k = self.s["kinetic"]
        strength, scale, p, q, r = (self.ev(k[x]) for x in ("strength", "time_scale", "p", "q", "r"))
        s = max(0.0, self.state(kind["steady"], self.t).stress[0] / strength)
        if s >= 1: self.end("kinetic", "s>=1")
        rate, limit = s**r / scale, (1 - s**p) ** q
        if k.get("rule") == "linear": rate, limit = rate / limit, 1.0
        if self.dc >= limit: self.end("kinetic", "step")
        cut, span = self.t + hours > self.last_hour, min(hours, self.last_hour - self.t)
        if k.get("basis", "hours") == "hours":
            if self.dc + rate * span >= limit:
                self.t += (limit - self.dc) / rate
                self.end("kinetic", "dwell")
            self.dc += rate * span
        elif not cut:
            self.dc += rate
        self.t += span
        if self.dc >= limit: self.end("kinetic", "cycle end")
        if cut: self.end("survived", "cut")

    # ---- failure

    def margins(self, st, age):
        """[(mode, g(a, c))] in rank order, g >= 0 being failure; rupture is the dwell's business."""
        m, g, out = self.mat(st.T, age), self.geo(age), []
        sp = (lambda a, c: g.reference(a or 0.0, c, *st.L[:3])) if g else (lambda a, c: st.sr)
        if m.sy is not None and m.su is not None:
            out.append(("collapse", lambda a, c: sp(a, c) - (m.sy + m.su) / 2))
        if self.a is not None:
            def fracture(a, c):
                s = sp(a, c)
                kr = [(kp + max(ks, 0)) / m.toughness + rho(kp, max(ks, 0), s / m.sy) for kp, ks in g.k(a, c, st.L)]
                self.last_check = f"Lr={s / m.sy:.3f} Kr={[round(x, 3) for x in kr]} K={[(round(p, 1), round(q, 1)) for p, q in g.k(a, c, st.L)]}"
                return max(kr) - fad(self.gr.get("fad", "option1"), m, s)
            if m.toughness is not None and m.sy is not None: out.append(("fracture", fracture))
            limit = self.grow_opt("limit_depth", 0.8 * g.wall, age)
            out.append(("leak", lambda a, c: a - limit))
        return [x for x in out if x[0] not in self.ignore]

    def check(self, st, age, where, only=None):
        if not self.has_geometry: return  # then only the steady rupture_stress is checked, in the dwell
        for mode, g in self.margins(st, age):
            if only in (None, mode) and g(self.a, self.c) >= 0: self.end(mode, where)

    # ---- cracks

    def appear(self):
        surface = not self.has_geometry or self.s["geometry"]["shape"] == "plate_surface"
        table, key = (self.defect, "depth") if self.defect else (self.ini, "crack_depth")
        self.a = self.ev(table[key]) if key in table else None
        self.c = self.ev(table["half_length"]) if surface and "half_length" in table else None
        self.since = 0.0

    def initiate(self, where):
        self.began, self.frozen = (self.t, self.n), (self.df, self.dc)
        self.note("initiates:" + where)
        self.appear()
        if not self.has_geometry: self.end("initiation", where)

    def defect_times(self):
        appears = self.ev(self.defect.get("appears", 0))
        at = self.defect.get("at", appears)
        return appears, self.now if at == "now" else self.ev(at)

    def update_defect(self):
        appears, at = self.defect_times()
        if self.a is None and self.t >= appears: self.appear()
        if self.a is not None and not self.began and self.incubated and self.t >= at: self.began = (self.t, self.n)

    def is_short(self, age):
        return self.ini is not None and self.a is not None and self.a < self.grow_opt("plastic_zone", 0.0, age)

    def creep_limit(self):
        if "corner" not in self.ini: return 1 - self.df
        f, c = map(self.ev, self.ini["corner"])
        return 1 - (1 - c) * self.df / f if self.df <= f else c * (1 - self.df) / (1 - f)

    # ---- the dwell

    def relax(self, D, m, sr, length, limit):
        """The initiation point through `length` hours, or until the creep damage reaches `limit`.
        Returns (hours, stress, strain, damage, event) and changes nothing."""
        if D.per_cycle is not None:
            add = D.per_cycle * (length / D.hours if D.hours else 1)
            if self.dc + add >= limit: return length * (limit - self.dc) / add, nan, 0.0, limit, "crack"
            return length, nan, 0.0, self.dc + add, None
        s, e, d, t0 = max(D.stress, sr), D.strain, self.dc, 0.0
        k, multi = m.Ebar / self.opt("follow_up", 3.0), self.opt("multiaxial", 1.0)
        by_time = self.ini.get("creep_damage") == "time"
        if s <= 0 or length <= 0: return length, s, e, d, None
        def rhs(y):
            r = D.zeta * m.rate(y[0], y[1])
            damage = 1 / m.rupture_hours(y[0]) if by_time else r and r / (multi * m.ductility(y[0], r))
            return [-k * (r - D.zeta * m.rate(sr, y[1])), r, damage]
        if m.primary and e == 0:
            t0 = 1e-22
            e = m.first_strain(s, D.zeta * t0)
            ds, de, dd = rhs([s, e, d])
            s, d = s + ds * e / de, d + dd * e / de
        events = [("crack", lambda y: y[2] - limit)] if limit < inf else []
        weight = None
        if m.tertiary:
            used = lambda y: y[1] / min(m.failure_strain(y[0]), m.failure_strain(sr))
            events.append(("rupture", lambda y: used(y) - 1))
            weight = lambda y: max(1e-12, 1 - used(y)) ** (m.creep.gamma - 1)
        t, y, hit = integrate(rhs, [s, e, d], length, [1e-10, 1e-100 if t0 else 1e-17, 1e-14], events, t0, weight)
        return t, *y, hit

    def incubation_hours(self, m, sp, kp, ks, strain):
        inc = self.defect["incubation"]
        p = lambda key, default=None: self.ev(inc.get(key, default))
        if inc["method"] == "sigma_d":
            assert not inc.get("fatigue") and not inc.get("relax")
            if kp + ks <= 0: return inf
            el = (kp + ks) / sqrt(2 * pi * p("distance", 0.05) / 1000)
            work = el * (el / m.Ebar + plastic(m.monotonic, sp))
            return m.rupture_hours(root(lambda s: s * (s / m.Ebar + plastic(m.monotonic, s)) - work, 0, sqrt(work * m.Ebar)))
        if kp <= 0 or sp <= 0: return inf
        if inc["method"] == "c_star": return p("a") * (m.rate(sp, strain) * kp * kp / sp) ** -p("exponent")
        if inc["method"] == "rupture": return 0.0025 * (sp * m.rupture_hours(sp) / kp**2) ** 0.85
        e = (p("opening") / (1000 * (kp / sp) ** 2)) ** p("q")
        e = e / 2 if inc.get("widespread") else e - (1 + ks / kp) ** 2 * sp / m.E
        return m.curve_time(sp, e) / m.creep.factor if e > 0 else 0.0

    def section(self, st, age, stop):
        """The ligament, and the crack if there is one, from now until the hour `stop`."""
        m, g, L = self.mat(st.T, age), self.geo(age), st.L
        model = self.gr.get("creep", "doubled") if m.creep and m.growth else "steady"
        Z, wf = self.grow_opt("follow_up", 3.0, age), self.grow_opt("weld_factor", 1.0, age)
        resultants, cracked = self.gr.get("reference") == "resultants", self.a is not None
        creeps = m.creep and (g or m.tertiary)
        primary = lambda a, c: g.reference(a, c, *L[:3]) if g else st.sr
        points = lambda a, c: [(kp, max(ks, 0.0)) for kp, ks in g.k(a, c, L)]
        def combined(a, c, xi, sp, kp, ks):  # sigma_ref and its slope in xi
            if resultants:
                f = lambda x: g.reference(a, c, L[0] + x * L[3], L[1] + x * L[4], L[2])
                return f(xi), (f(xi + 1e-5) - f(xi - 1e-5)) / 2e-5
            return (sp * (1 + xi * ks / kp), sp * ks / kp) if kp > 0 else (sp, 0.0)

        for mode, margin in self.margins(st, age):
            if margin(self.a, self.c) >= 0: self.end(mode, "dwell start")
        if cracked and model == "r5v45" and self.initial is None:
            sp, (kp, ks) = primary(self.a, self.c), points(self.a, self.c)[0]
            self.xi = 1.0
            if m.monotonic and not resultants and kp > 0 and ks > 0:
                lr = sp / m.sy
                V = min(1 + 0.2 * lr + 0.02 * ks * lr / kp * (1 + 2 * lr), 3.1 - 2 * lr) if lr < 1.05 else 1.0
                work = (sp * (1 + V * ks / kp) / fad(self.gr.get("fad", "option1"), m, sp)) ** 2 / m.E
                s0 = root(lambda s: s * (s / m.E + plastic(m.monotonic, s)) - work, 0, sqrt(work * m.E))
                self.xi = min(1.0, max(0.0, (s0 / sp - 1) * kp / ks))
                self.note("xi0=" + ("1" if self.xi == 1 else "0" if self.xi == 0 else "inside"))
            s0 = combined(self.a, self.c, self.xi, sp, kp, ks)[0]
            self.initial = (s0, plastic(m.monotonic, s0) if m.monotonic else 0.0)

        while True:
            growing = bool(self.began and m.creep and m.growth and not self.is_short(age))
            incubating = cracked and not self.incubated
            def rhs(y):
                e, since, lig, a, c, xi, _ = y
                sp = primary(a, c)
                rp = m.rate(sp, e) if creeps else 0.0
                out = [rp, rp if cracked else 0.0, 1 / m.rupture_hours(sp) if m.rupture else 0.0, 0.0, 0.0, 0.0, 0.0]
                if not cracked: return out
                K, ratio = points(a, c), 1.0
                if incubating: out[6] = 1 / self.incubation_hours(m, sp, *K[0], e)
                if model == "r5v45" and sp > 0:
                    sref, slope = combined(a, c, xi, sp, *K[0])
                    out[0] = out[1] = rr = m.rate(sref, e)
                    if slope: out[5] = -m.E / Z * (rr - rp) / slope
                    s0, ep = self.initial
                    e0 = s0 / m.E + ep
                    x = ((sref - s0) / m.E + since) / e0
                    if x < -1e-6: self.seen["(17) ratio held at 1" + ("" if ep else " WITHOUT PLASTICITY")] = 1
                    up = math.expm1((m.creep.n + 1) * math.log1p(max(x, 0.0 if ep else 1e-14)))
                    ratio = sref * rr / (sp * rp) * (1 + up) / (up + ep / e0)
                if not growing or sp <= 0: return out
                for i, (kp, ks) in enumerate(K):
                    if kp <= 0: continue
                    C = ratio * rp * kp * kp / sp
                    if model == "r5v7":
                        tau = (kp / (kp + ks)) ** 2 * m.E * since / (wf * sp)
                        C *= wf / -math.expm1(-(m.creep.n + 1) * math.log1p(tau))
                    if C < 0: raise ValueError
                    G = m.growth
                    v = G.factor * (3 * C**0.85 * G.constraint / m.ductility(sp, rp) if G.law == "nsw" else G.d * C**G.phi)
                    if model == "doubled" and self.doubling: v *= 2
                    if self.gr.get("ligament_damage"): v /= max(0.01, 1 - lig)
                    out[3 + i] = v
                return out

            y = [self.strain, self.since, self.ligament, self.a or 0.0, self.c or 0.0, self.xi, self.incubation]
            events = [(mode, lambda y, f=f: f(y[3], y[4])) for mode, f in self.margins(st, age)] if growing else []
            weight = None
            if "rupture" not in self.ignore:
                if m.rupture: events.append(("rupture", lambda y: y[2] - 1))
                if m.tertiary:
                    used = lambda y: y[0] / m.failure_strain(primary(y[3], y[4]))
                    events.append(("rupture by strain", lambda y: used(y) - 1))
                    weight = lambda y: max(1e-12, 1 - used(y)) ** (m.creep.gamma - 1)
            if cracked and model == "doubled" and self.doubling and m.creep and m.growth:
                def redistributed(y):
                    kp, ks = points(y[3], y[4])[0]
                    return y[1] - primary(y[3], y[4]) / m.E * (1 + ks / kp) ** 2 if kp > 0 else -1.0
                events.append(("doubling ends", redistributed))
            sp, t0, hit, t = primary(y[3], y[4]), 0.0, None, 0.0
            if cracked:
                K = points(y[3], y[4])
                self.note("Kp<=0 in dwell", any(k[0] <= 0 for k in K))
                self.note("Ks<0 in dwell", any(k[1] < 0 for k in g.k(y[3], y[4], L)))
            if incubating:
                events.append(("incubated", lambda y: y[6] - 1))
                if self.defect["incubation"]["method"] == "ctod" and self.incubation_hours(m, sp, *K[0], 0) == 0: hit = "incubated"
            if not hit and stop > self.t and creeps and sp > 0:
                virgin = m.primary and y[0] == 0
                spike = growing and y[1] == 0 and (model == "r5v7" or model == "r5v45" and self.initial[1] == 0)
                if virgin or spike:
                    t0 = 1e-25 if not spike else 1e-40 if model == "r5v7" else 1e-60 if virgin else 1e-28
                    s = combined(y[3], y[4], y[5], sp, *K[0])[0] if cracked and model == "r5v45" else sp
                    de = m.first_strain(s, t0) if virgin else m.rate(s, y[0]) * t0
                    y[0] += de
                    y[1] += de * cracked
                    if spike and model == "r5v7":  # C(t) ~ 1/t
                        v, q = rhs(y), 0.85 if m.growth.law == "nsw" else m.growth.phi
                        y[3], y[4] = y[3] + v[3] * t0 / (1 - q), y[4] + v[4] * t0 / (1 - q)
                    self.note("C(t) spike", spike)
            if not hit:
                tiny = 1e-100 if t0 else 1e-17
                t, y, hit = integrate(rhs, y, stop - self.t, [tiny, tiny, 1e-14, 1e-12, 1e-12, 1e-12, 1e-13], events, t0, weight)
            self.t = self.t + t if hit else stop
            self.strain, self.since, self.ligament, a, c, self.xi, self.incubation = y
            if cracked:
                self.grown["creep"] += a - self.a
                self.a, self.c = a, self.c and c
            if hit is None: return
            self.note(hit, hit in ("doubling ends", "incubated", "rupture by strain"))
            if hit == "doubling ends": self.doubling = False
            elif hit == "incubated":
                self.incubated = True
                self.update_defect()
            else: self.end(hit.split()[0], "dwell")

    def piece(self, D, st, age, stop):
        m = self.mat(st.T, age)
        def commit(r):
            D.creep += r[2] - D.strain
            _, D.stress, D.strain, self.dc, _ = r
        if self.defect:
            self.update_defect()
            for mark in self.defect_times():
                if self.t < mark < stop:
                    self.section(st, age, mark)
                    self.update_defect()
        elif self.a is None:
            self.note("stress steps up to a new rupture_stress", D.stress < st.sr)
            begin = self.t
            r = self.relax(D, m, st.sr, stop - begin, self.creep_limit())
            try:
                self.section(st, age, begin + r[0] if r[4] else stop)
            except End:
                if self.t > begin: commit(self.relax(D, m, st.sr, self.t - begin, inf))
                raise
            commit(r)
            if r[4] is None: return
            if r[4] == "rupture": self.end("rupture", "initiation strain")
            self.initiate("dwell")
            D.omega = self.dc
        if self.is_short(age): commit(self.relax(D, m, st.sr, stop - self.t, inf))
        self.section(st, age, stop)

    # ---- the cycle

    grown = None

    def open_loop(self, start, steady, trip, down, age, hot, row):
        def order(st, bottom, label):  # (its stress as a peak, the bottom of the loop)
            line = minus(steady.stress, bottom.stress)
            size = inner(line, line)
            along = inner(minus(st.stress, bottom.stress), line)
            if size == 0 or along >= size: return st.stress, bottom
            self.note(label + (" upshock" if along < 0 else " between"))
            return steady.stress, st if along < 0 else bottom
        (S, A), (P, J) = order(start, self.J, "start"), order(trip, down, "trip")
        wsef, alpha = self.opt("wsef"), self.opt("alpha", 0.0)
        limit = lambda T: self.mat(T, age).ks * self.mat(T, age).sy
        def datum(r, bottom):
            self.note("C.4/6", r <= limit(bottom.T) + limit(hot.T))
            return (r + limit(bottom.T) - limit(hot.T)) / 2 if r > limit(bottom.T) + limit(hot.T) else limit(bottom.T)
        reload = neuber(hot, max(mises(S, A.stress), mises(P, A.stress)), wsef)
        unload = neuber(hot, max(mises(S, J.stress), mises(P, J.stress)), wsef)
        rev, size = (datum(reload[0], A) + datum(unload[0], J)) / 2, max(reload[0], unload[0])
        if self.rev is not None:
            if self.ini.get("position") == "forward": rev = size - (alpha * self.fwd + (1 - alpha) * (size - rev))
            else: rev = alpha * self.rev + (1 - alpha) * rev
        self.rev, self.fwd, self.J = rev, size - rev, J
        abc = neuber(self.mat(start.T, age), mises(S, A.stress), wsef)
        sc = abc[0] - rev
        sd = max(self.opt("haz_factor", 1.0) * (sc - mises(S, steady.stress)), steady.sr)
        self.note("floored", sd == steady.sr)
        row.update(reverse_datum=rev, stress_c=sc, stress_d=sd)
        def close(D):
            rise = mises(P, steady.stress)
            if rise <= sc - D.stress: sg, e = D.stress + rise, abc[1]
            else: sg, e = point_g(hot, mises(P, A.stress), rev, wsef)
            self.note("G elastic" if rise <= sc - D.stress else "G plastic" if sg > 0 else "G plastic, negative")
            self.reset = unload[2] > self.opt("reset_strain", 1e-4)
            row["stress_g"] = sg
            return max(e + D.creep, unload[1])
        return sd, close

    def cycle(self, kind, hours):
        age, row = self.t, {"cycle": self.n}
        self.grown = self.grown or Counter()
        tables = [{**kind["steady"], **kind.get("start", {})}, kind["steady"],
                  {**kind["steady"], **kind.get("trip", {})}, kind.get("shutdown", {})]
        start, steady, trip, down = states = [self.state(t, age) for t in tables]
        if self.n == 1: self.J = self.before = down
        hot = self.mat(max(s.T for s in states), age)
        if self.defect: self.update_defect()
        self.check(start, age, "start")

        D = None
        if self.ini is not None and (self.a is None or self.is_short(age)):
            D = NS(hours=hours, per_cycle=None, creep=0.0, omega=self.dc, stress=nan)
            if "strain_range" in kind:
                self.reset, self.J, close = True, down, lambda D: self.ev(kind["strain_range"], age=age)
                if "creep_damage" in kind: D.per_cycle = self.ev(kind["creep_damage"], age=age)
                else: row["stress_d"] = D.stress = max(self.scale * self.ev(kind["dwell_stress"], age=age), steady.sr)
                self.note("given")
            else:
                D.stress, close = self.open_loop(*states, age, hot, row)
            D.strain, D.zeta = (0.0, self.opt("zeta", 1.0)) if self.reset else (self.hardening, 1.0)
            row["reset"] = self.reset
            self.note("reset" if self.reset else "continuous")
        if self.gr.get("restart") and self.a is not None:
            self.since, self.initial, self.doubling = 0.0, None, True

        count = max(1, math.ceil(hours / self.ev(self.s["history"].get("step", 2000)))) if self.aged else 1
        for i in range(count):
            stop = age + hours if i == count - 1 else age + hours * (i + 1) / count
            self.piece(D, self.state(kind["steady"], age, self.t), self.t, min(stop, self.last_hour))
            if self.t >= self.last_hour and age + hours > self.last_hour: self.end("survived", "cut")
        self.check(trip, age, "trip")
        self.check(down, age, "shutdown")

        if D:
            self.hardening = D.strain
            strain_range = close(D)
            row.update(stress_e=D.stress, creep_strain=D.creep, strain_range=strain_range)
        if self.ini is not None and self.a is None:
            N = hot.cycles(strain_range)
            if "specimen_depth" in self.ini and N < inf:
                part = lambda key: across(self.opt(key), hot.short.q) - across(0.02, hot.short.q)
                Ni = N * exp(-8.06 * N**-0.28)
                N = Ni + (N - Ni) * part("crack_depth") / part("specimen_depth")
            self.df += 1 / N
            if self.dc >= self.creep_limit(): self.initiate("fatigue")
        elif self.is_short(age):
            zone, q, a = self.grow_opt("plastic_zone", 0.0, age), hot.short.q, self.a
            B = 2.61e4 * strain_range**2.85 if hot.short.b is None else hot.short.b
            goal = across(a, q) + B / ((1 - D.omega) * (1 - self.dc)) if self.dc < 1 else inf
            self.a = zone if goal >= across(zone, q) else root(lambda x: across(x, q) - goal, a, zone)
            self.c = self.c and self.c * self.a / a
            self.note("short" if self.dc < 1 else "short, omega>=1")
            self.grown["short"] += self.a - a
        elif self.began and hot.paris:
            g, step = self.geo(age), []
            for point in zip(*(g.k(self.a, self.c, s.L) for s in (self.before, *states))):
                top, low = max(map(sum, point)), min(map(sum, point))
                dk = 0.0 if top <= 0 else top - low if low >= 0 else (top - low) * (1 - 0.5 * low / top) / (1 - low / top)
                self.note("closed" if top <= 0 else "below threshold" if dk <= hot.paris.threshold else "R<0" if low < 0 else "R>=0")
                step.append(hot.paris.c * dk**hot.paris.m if dk > hot.paris.threshold else 0.0)
            self.a, self.c = self.a + step[0], self.c and self.c + step[1]
            self.grown["fatigue"] += step[0]
        self.before = down
        if self.c and self.has_geometry:
            self.note("a>c", self.a > self.c)
            self.note("narrow", self.geo(age).width < 2 * (self.c + self.geo(age).wall))
        df, dc = (self.frozen or (self.df, self.dc)) if self.ini is not None else (None, None)
        self.trace.append(dict(row, hours=self.t, fatigue_damage=df, creep_damage=dc, depth=self.a, half_length=self.c))
        if self.a is not None:
            self.check(down, age, "fatigue step", only="leak")
            self.check(down, age, "shutdown after fatigue")

COLUMNS = ["cycle", "hours", "reverse_datum", "stress_c", "stress_d", "stress_e", "stress_g", "creep_strain", "strain_range", "reset", "fatigue_damage", "creep_damage", "depth", "half_length"]

if __name__ == "__main__":
    life = Life(load(sys.argv[1]))
    result = life.run()
    if "--trace" in sys.argv:
        print(",".join(COLUMNS))
        show = lambda v: "" if v is None or isinstance(v, float) and math.isnan(v) else str(v).lower() if isinstance(v, bool) else f"{v:.10g}"
        for row in life.trace: print(",".join(show(row.get(k)) for k in COLUMNS))
    else:
        print(json.dumps(result, indent=2))
    if "--seen" in sys.argv: print(life.where, dict(life.seen), file=sys.stderr)
