"""The material at one temperature and age."""
from math import exp, inf, log, log10
from types import SimpleNamespace as NS

from .solvers import interpolate, root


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

def across(a, q):
    """The integral of da / max(a, 0.2)^q, from 0.2."""
    if a <= 0.2: return (a - 0.2) / 0.2**q
    return log(a / 0.2) if q == 1 else (a ** (1 - q) - 0.2 ** (1 - q)) / (1 - q)
