"""A crack's incubation, growth and failure, and the creep of the ligament."""
# Each function defined in a loop is used within that pass of it.
# ruff: noqa: B023
import math
from math import exp, inf, pi, sqrt

from .material import across, plastic
from .solvers import integrate, root


def fad(option, mat, sp):
    lr = sp / mat.sy
    if option == "option1": return (1 - 0.14 * lr * lr) * (0.3 + 0.7 * exp(-0.65 * lr**6))
    ratio = 1 + mat.E * plastic(mat.monotonic, sp) / sp if sp > 0 else 1
    return (ratio + lr * lr / (2 * ratio)) ** -0.5

def rho(chi, lr):
    if lr >= 1.05: return 0.0
    r1 = 0.25 if chi >= 5.2 else 0.1 * chi**0.714 - 0.007 * chi**2 + 3e-5 * chi**5
    return r1 if lr <= 0.8 else 4 * r1 * (1.05 - lr)

class CrackGrowth:
    """The methods of `Life` for the cracked section."""

    def margins(self, st, age):
        """[(mode, g(a, c))] in rank order, g >= 0 being failure; rupture is the dwell's business."""
        m, g, out = self.mat(st.T, age), self.geo(age), []
        sp = (lambda a, c: g.reference(a or 0.0, c, *st.L[:3])) if g else (lambda a, c: st.sr)
        if m.sy is not None and m.su is not None:
            out.append(("collapse", lambda a, c: sp(a, c) - (m.sy + m.su) / 2))
        if self.a is not None:
            def fracture(a, c):
                s = sp(a, c)
                # Lr/Kp does not depend on the size of the primary load, so with none it is that of a unit membrane stress.
                L = st.L if any(st.L[:3]) else [1.0, 0.0, 0.0, 0.0, 0.0]
                lr_per_k = [g.reference(a, c, *L[:3]) / m.sy / abs(kp) for kp, _ in g.k(a, c, L)]
                kr = [(kp + max(ks, 0)) / m.toughness + rho(max(ks, 0) * x, s / m.sy) for (kp, ks), x in zip(g.k(a, c, st.L), lr_per_k)]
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

    def incubation_hours(self, m, sp, kp, ks, strain):
        inc = self.defect["incubation"]
        p = lambda key, default=None: self.ev(inc.get(key, default))
        if inc["method"] == "sigma_d":
            assert not inc.get("fatigue") and not inc.get("relax")
            if kp + ks <= 0: return inf
            el = (kp + ks) / sqrt(2 * pi * p("distance", 0.05) / 1000)
            work = el * (el / m.Ebar + plastic(m.monotonic, sp))
            return m.rupture_hours(root(lambda s: s * (s / m.Ebar + plastic(m.monotonic, s)) - work, 0, sqrt(work * m.Ebar)))
        if inc["method"] == "ctod" and not inc.get("widespread") and kp <= 0 < kp + ks: return 0.0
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
            growing = bool(self.began and m.creep and m.growth)
            incubating = cracked and not self.incubated
            def rhs(y):
                e, since, lig, a, c, xi, *_ = y
                sp = primary(a, c)
                rp = m.rate(sp, e) if creeps else 0.0
                out = [rp, rp if cracked else 0.0, 1 / m.rupture_hours(sp) if m.rupture else 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
                if not cracked: return out
                K, ratio = points(a, c), 1.0
                for i, point in enumerate(K if incubating else []): out[6 + i] = 1 / self.incubation_hours(m, sp, *point, e)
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

            y = [self.strain, self.since, self.ligament, self.a or 0.0, self.c or 0.0, self.xi, *self.incubation]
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
                events.append(("incubated", lambda y: max(y[6:]) - 1))
                if self.defect["incubation"]["method"] == "ctod" and any(self.incubation_hours(m, sp, *point, 0) == 0 for point in K): hit = "incubated"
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
                t, y, hit = integrate(rhs, y, stop - self.t, [tiny, tiny, 1e-14, 1e-12, 1e-12, 1e-12, 1e-13, 1e-13], events, t0, weight)
            self.t = self.t + t if hit else stop
            self.strain, self.since, self.ligament, a, c, self.xi, *self.incubation = y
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

    def grow_short_crack(self, D, hot, age, strain_range):
        zone, q, a = self.grow_opt("plastic_zone", 0.0, age), hot.short.q, self.a
        B = 2.61e4 * strain_range**2.85 if hot.short.b is None else hot.short.b
        goal = across(a, q) + B / ((1 - D.omega) * (1 - self.dc)) if self.dc < 1 else inf
        self.a = zone if goal >= across(zone, q) else root(lambda x: across(x, q) - goal, a, zone)
        self.c = self.c and self.c * self.a / a
        self.note("short" if self.dc < 1 else "short, omega>=1")
        self.grown["short"] += self.a - a

    def grow_by_fatigue(self, hot, age, states):
        g, step = self.geo(age), []
        for point in zip(*(g.k(self.a, self.c, s.L) for s in (self.before, *states))):
            top, low = max(map(sum, point)), min(map(sum, point))
            dk = top - low if low >= 0 else top - low / 2  # Skelton (6.10), multiplied out
            if low < 0:  # a primary compression cancels the range below K = 0, unless Kmax is a tenth of it
                primary = max(-kp for kp, _ in point)
                dk = max(0.0, dk - max(0.0, min(primary, -low / 2) - 10 * max(top, 0.0)))
            self.note("closed" if dk == 0 else "below threshold" if dk <= hot.paris.threshold else "R<0" if low < 0 else "R>=0")
            step.append(hot.paris.c * dk**hot.paris.m if dk > hot.paris.threshold else 0.0)
        self.a, self.c = self.a + step[0], self.c and self.c + step[1]
        self.grown["fatigue"] += step[0]
