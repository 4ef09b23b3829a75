"""One life at the medians, cycle by cycle."""
import math
from collections import Counter
from fractions import Fraction
from itertools import chain, pairwise
from math import inf, nan
from types import SimpleNamespace as NS

from .geometry import Geometry
from .growth import CrackGrowth
from .initiation import Initiation
from .material import Material
from .study import Names, merge, uses_age

LOADS = ("membrane", "bending", "pressure", "secondary_membrane", "secondary_bending")

class End(Exception):
    pass

class Life(Initiation, CrackGrowth):
    def __init__(self, study, scale=1.0):
        self.s, self.ev, self.scale = study, Names(study), scale  # scale multiplies every load: a conditioning probe
        self.aged, self.seen, self.trace, self.mats = uses_age(study), Counter(), [], {}
        self.ini, self.defect, self.gr = study.get("initiation"), study.get("defect"), study.get("growth", {})
        self.has_geometry, self.ignore = "geometry" in study, self.gr.get("ignore", [])
        self.t, self.n, self.began, self.where = 0.0, 0, None, None
        self.df = self.dc = 0.0                      # running initiation damage
        self.frozen = None                           # (df, dc) when the crack appeared
        self.a = self.c = None
        self.strain = self.since = self.ligament = 0.0
        self.incubation = [0.0, 0.0]  # at the deepest point and the surface
        self.xi, self.initial, self.doubling = 1.0, None, True
        self.incubated = not (self.defect and "incubation" in self.defect)
        self.path_before = self.rev = self.fwd = self.next_kind = None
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

    def state(self, table, age):
        x = table.get("stress", 0)
        x = x if isinstance(x, list) else [x, 0, 0, 0, 0, 0]
        return NS(T=self.ev(table.get("temperature", 20), age=age), stress=[self.scale * self.ev(v, age=age) for v in x],
                  sr=self.scale * self.ev(table.get("rupture_stress", 0), age=age),
                  L=[self.scale * self.ev(table.get(k, 0), age=age) for k in LOADS])

    def sequence(self):
        h = self.s["history"]
        def rows(key):
            for r in h.get(key, []):
                yield from [(r["cycle"], r.get("hours"))] * round(self.ev(r.get("count", 1)))
        yield from rows("record")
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
            recorded = sum(round(self.ev(r.get("count", 1))) for r in h.get("record", []))
            for (name, hours), (following, _) in pairwise(chain(self.sequence(), [(None, None)])):
                if self.n == recorded: self.now = self.t
                if self.t >= self.last_hour or self.n >= last_cycle: break
                self.n += 1
                kind, self.next_kind = self.kind(name), following and self.kind(following)
                hours = self.ev(kind["hours"] if hours is None else hours, age=self.t)
                (self.kinetic if "kinetic" in self.s else self.cycle)(kind, hours)
            mode, self.where = "survived", "end"
        except End as e:
            mode = e.args[0]
        df, dc = (self.frozen or (self.df, self.dc)) if self.ini is not None else (None, None)
        began = self.began or (None, None)
        return {"failed": mode != "survived", "mode": mode, "end_hours": self.t, "end_cycle": self.n, "initiation_hours": began[0],
                    "initiation_cycle": began[1], "fatigue_damage": df, "creep_damage": dc, "depth": self.a, "half_length": self.c}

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

    # ---- the dwell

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

    def cycle(self, kind, hours):
        age, row = self.t, {"cycle": self.n}
        self.grown = self.grown or Counter()
        tables = [{**kind["steady"], **kind.get("start", {})}, kind["steady"],
                  {**kind["steady"], **kind.get("trip", {})}, kind.get("shutdown", {})]
        start, steady, trip, down = states = [self.state(t, age) for t in tables]
        if self.n == 1: self.before, self.path_before = down, [steady, trip, down]
        self.inner_ranges = []
        hot = self.mat(max(s.T for s in states), age)
        if self.defect: self.update_defect()
        self.check(start, age, "start")

        D = None
        if self.ini is not None and (self.a is None or self.is_short(age)):
            D = NS(hours=hours, per_cycle=None, creep=0.0, omega=self.dc, stress=nan)
            if "strain_range" in kind:
                self.reset, self.path_before, close = True, [down] * 3, lambda D: self.ev(kind["strain_range"], age=age)
                if "creep_damage" in kind: D.per_cycle = self.ev(kind["creep_damage"], age=age)
                else: row["stress_d"] = D.stress = max(self.scale * self.ev(kind["dwell_stress"], age=age), steady.sr)
                self.note("given")
            else:
                following = self.next_kind
                if following is None: entry = [start, steady]
                elif "strain_range" in following: entry = [down] * 2
                else: entry = [self.state({**following["steady"], **following.get(k, {})}, age + hours) for k in ("start", "steady")]
                D.stress, close = self.open_loop([*self.path_before, start], steady, [trip, down, *entry], age, hot, row)
                self.path_before = [steady, trip, down]
            D.strain, D.zeta = (0.0, self.opt("zeta", 1.0)) if self.reset else (self.hardening, 1.0)
            row["reset"] = self.reset
            self.note("reset" if self.reset else "continuous")
        if self.gr.get("restart") and self.a is not None:
            self.since, self.initial, self.doubling = 0.0, None, True

        count = max(1, math.ceil(hours / self.ev(self.s["history"].get("step", 2000)))) if self.aged else 1
        for i in range(count):
            stop = age + hours if i == count - 1 else age + hours * (i + 1) / count
            held = self.state(kind["steady"], self.t)
            if D and self.aged and "strain_range" not in kind: self.follow_load(D, held)
            self.piece(D, held, self.t, min(stop, self.last_hour))
            if self.t >= self.last_hour and age + hours > self.last_hour: self.end("survived", "cut")
        if D and self.aged and "strain_range" not in kind: self.follow_load(D, steady)
        # The loop keeps the age at the start of the cycle. All else after the dwell has the age at its end.
        age, loop_material = self.t, hot
        _, steady, trip, down = states = [start, *(self.state(t, age) for t in tables[1:])]
        hot = self.mat(max(s.T for s in states), age)
        self.check(trip, age, "trip")
        self.check(down, age, "shutdown")

        if D:
            self.hardening = D.strain
            strain_range = close(D)
            row.update(stress_e=D.stress, creep_strain=D.creep, strain_range=strain_range)
        if self.ini is not None and self.a is None:
            self.df += sum(self.fatigue_damage(loop_material, x) for x in [strain_range, *self.inner_ranges])
            if self.dc >= self.creep_limit(): self.initiate("fatigue")
        elif self.is_short(age): self.grow_short_crack(D, hot, age, strain_range)
        elif self.began and hot.paris: self.grow_by_fatigue(hot, age, states)
        self.before = down
        if self.c and self.has_geometry:
            self.note("a>c", self.a > self.c)
            self.note("narrow", self.geo(age).width < 2 * (self.c + self.geo(age).wall))
        df, dc = (self.frozen or (self.df, self.dc)) if self.ini is not None else (None, None)
        self.trace.append(dict(row, hours=self.t, fatigue_damage=df, creep_damage=dc, depth=self.a, half_length=self.c))
        if self.a is not None:
            self.check(down, age, "fatigue step", only="leak")
            self.check(down, age, "shutdown after fatigue")
