"""The hysteresis loop, the relaxing dwell, their damage, and kinetic damage."""
from math import exp, inf, nan

from .material import across, plastic
from .solvers import integrate, root
from .stress_path import mises, turning_points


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

class Initiation:
    """The methods of `Life` for the time before there is a crack."""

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

    def creep_limit(self):
        if "corner" not in self.ini: return 1 - self.df
        f, c = map(self.ev, self.ini["corner"])
        return 1 - (1 - c) * self.df / f if self.df <= f else c * (1 - self.df) / (1 - f)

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

    def open_loop(self, before, steady, after, age, hot, row):
        wsef, alpha = self.opt("wsef"), self.opt("alpha", 0.0)
        limit = lambda T: self.mat(T, age).ks * self.mat(T, age).sy
        path = turning_points(before, steady, after, limit)
        def datum(r, cold):
            self.note("C.4/6", r <= cold + limit(hot.T))
            return (r + cold - limit(hot.T)) / 2 if r > cold + limit(hot.T) else cold
        reload, unload = neuber(hot, path.reload, wsef), neuber(hot, path.unload, wsef)
        rev, size = (datum(reload[0], path.limits[0]) + datum(unload[0], path.limits[1])) / 2, max(reload[0], unload[0])
        if self.rev is not None:
            if self.ini.get("position") == "forward": rev = size - (alpha * self.fwd + (1 - alpha) * (size - rev))
            else: rev = alpha * self.rev + (1 - alpha) * rev
        self.rev, self.fwd = rev, size - rev
        rises = [(neuber(self.mat(c.T, age), c.rise, wsef), c.to_steady) for c in [path.rise, *path.other_rises]]
        abc, drop = max(rises, key=lambda rise: rise[0][0] - rise[1])
        sc, strain_c = abc[0] - rev, rises[0][0][1]
        sd = max(self.opt("haz_factor", 1.0) * (sc - drop), steady.sr)
        self.bottom, self.elastic = path.bottom, mises(steady.stress, path.bottom)
        self.raised = sd - self.opt("haz_factor", 1.0) * (sc - drop)
        self.inner_ranges = [neuber(hot, x, wsef)[1] for x in path.inner if x > 0]
        self.note("inner loop", self.inner_ranges)
        self.note("floored", sd == steady.sr)
        row.update(reverse_datum=rev, stress_c=sc, stress_d=sd)
        def close(D):
            rise = path.trip.to_steady
            if rise <= sc - D.stress: sg, e = D.stress + rise, strain_c
            else: sg, e = point_g(hot, path.trip.rise, rev, wsef)
            self.note("G elastic" if rise <= sc - D.stress else "G plastic" if sg > 0 else "G plastic, negative")
            self.reset = unload[2] > self.opt("reset_strain", 1e-4)
            row["stress_g"] = sg
            return max(e + D.creep, unload[1])
        return sd, close

    def follow_load(self, D, st):
        """Moves the relaxing stress by the change in the elastic stress, less what the floor has added to it."""
        elastic = mises(st.stress, self.bottom)
        free = D.stress - self.raised + self.opt("haz_factor", 1.0) * (elastic - self.elastic)
        D.stress = max(free, st.sr)
        self.elastic, self.raised = elastic, D.stress - free

    def fatigue_damage(self, hot, strain_range):
        N = hot.cycles(strain_range)
        if "specimen_depth" in self.ini and N < inf:
            part = lambda key: across(self.opt(key), hot.short.q) - across(0.02, hot.short.q)
            Ni = N * exp(-8.06 * N**-0.28)
            N = Ni + (N - Ni) * part("crack_depth") / part("specimen_depth")
        return 1 / N
