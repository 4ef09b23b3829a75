"""Writes reference.json: results for changes to bar.toml, worked out from the sources with scipy.

It shares no code with dwell. Run it in this folder.
"""
import json
from math import asinh, cos, exp, expm1, log, log1p, pi, sin, sinh, sqrt, tan

from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

E, NU, E_BAR = 160000, 0.3, 1.5 * 160000 / 1.3
MONOTONIC = "material.monotonic={a=600,beta=0.25}"
RUPTURE = "material.rupture={law='power',a=1e18,nu=6}"
CASES = {}


def case(group, settings, **expected):
    CASES.setdefault(group, []).append({"set": settings, "expect": {k: float(f"{x:.9g}") for k, x in expected.items()}})


def root(f, low=1e-9, high=1e5): return exp(brentq(lambda x: f(exp(x)), log(low), log(high), xtol=1e-13))
def strain(s, t): return s**4 * (1e-12 * t ** (1 / 3) + 1e-15 * t)
def rate_at(s, t): return s**4 * (1e-12 / 3 * t ** (-2 / 3) + 1e-15)
def rate(s, e): return rate_at(s, (sqrt(4e3 / 3) * sinh(asinh(1.5e12 * e / s**4 * sqrt(3e-3)) / 3)) ** 3)  # a cubic's root
def rupture(s): return 1e18 / s**6
def plastic(s): return (s / 600) ** 4
def cyclic(s): return (s / 1700) ** (1 / 0.3)
def option1(lr): return (1 - 0.14 * lr**2) * (0.3 + 0.7 * exp(-0.65 * lr**6))
def solve(f, span, y, **more): return solve_ivp(f, span, y, method="LSODA", rtol=1e-10, atol=1e-12, **more)


def neuber(curve, k, reference, d):
    elastic = k / sqrt(2 * pi * d / 1000)
    return root(lambda s: s * (s / E_BAR + curve(s)) - elastic * (elastic / E_BAR + curve(reference))), elastic


def relax(stress, floor, e, hours, stiffness, limit=1e9):
    """Returns the hours, stress, strain and life fraction, at the end or at the limit of life fraction."""
    def slope(ln_t, y):
        t, r = exp(ln_t), rate(y[0], exp(y[1]))
        return [-t * stiffness * (r - rate(floor, exp(y[1]))), t * r / exp(y[1]), t / rupture(y[0])]
    def spent(_, y): return y[2] - limit
    spent.terminal = True
    path = solve(slope, [-20 if e else -60, log(hours)], [stress, log(e or strain(stress, exp(-60))), 0], events=spent, max_step=1)
    return exp(path.t[-1]), path.y[0, -1], exp(path.y[1, -1]), path.y[2, -1]


def sigma_d(fatigue, relaxes, hours=500, secondary=120, cold=0, d=0.05, z=4, corner=(0.3, 0.3)):
    """Incubation note (5) to (20). `cold` is the membrane stress at shutdown."""
    y = sqrt(pi * 0.003)
    start, floor = (neuber(plastic, y * s, 80, d)[0] for s in (80 + secondary, 80))
    if fatigue:
        s, elastic = neuber(cyclic, y * (80 + secondary - cold), 80 - cold, d)
        total = s / E_BAR + cyclic(s)
        secant = s / total / E_BAR
        nu = NU * secant + 0.5 * (1 - secant)
        total += ((1 + nu) * (1 - NU) / (1 + NU) / (1 - nu) - 1) * elastic / E_BAR
        half = root(lambda s: s / E_BAR + cyclic(s) - total) / 2
        def modified(s): return s / E_BAR + cyclic(2 * s)
        start = root(lambda s: modified(s) - modified(80) - modified(half))
    def cycles(e): return root(lambda n: 0.3 * n**-0.55 + 0.006 * n**-0.1 - e, 1e-6, 1e30)
    def allowed(f): return 1 - f * (1 - corner[1]) / corner[0] if f < corner[0] else corner[1] * (1 - f) / (1 - corner[0])
    t = e = creep = used = 0
    stress = start
    while creep < allowed(used):
        took, end, after, damage = relax(stress, min(floor, start) if relaxes else start, e, hours, E_BAR / z, allowed(used) - creep)
        t, creep = t + took, creep + damage
        if took < hours * (1 - 1e-9): break
        if fatigue:
            forward = relax(start, start, e, hours, E_BAR / z)[2] - e  # step 15: at the unrelaxed stress
            design = (total + forward) / 1.5
            used += 1 / min(cycles(2 * design), cycles(design) / 20)
        stress, e = start if fatigue else end, after
    keys = f"method='sigma_d',distance={d},fatigue={fatigue},relax={relaxes}".lower()
    keys += f",follow_up={z}" * relaxes + f",corner={list(corner)}" * fatigue
    settings = [MONOTONIC, RUPTURE, "material.cyclic={a=1700,beta=0.3}", f"defect.incubation={{{keys}}}",
                "material.endurance={law='coffin_manson',plastic=0.3,plastic_exponent=0.55,elastic=0.006,elastic_exponent=0.1}",
                f"cycle.run={{hours={hours},steady.secondary_membrane={secondary},shutdown.membrane={cold}}}",
                f"history.until={{hours={round(t * 1.1)}}}"]
    case("sigma_d", settings, initiation_hours=t, first_sigma_d=start, **({"incubation_fatigue": used} if fatigue else {}))


def htfad(primary, secondary, toughness, keys):
    """Incubation note, items (i) to (viii). `toughness` is a function of the hours."""
    kp, ks = primary * sqrt(pi * 0.003), secondary * sqrt(pi * 0.003)
    def outside(t):
        proof = root(lambda s: plastic(s) + strain(s, t) - 0.002)
        if primary == 0: return ks / toughness(t) - 1
        lr, e = primary / proof, primary / E + plastic(primary) + strain(primary, t)
        curve = (E * e / (lr * proof) + lr**3 * proof / (2 * E * e)) ** -0.5
        ratio = E * e / (lr * proof)
        return sqrt(kp**2 * ratio + ks**2 + 2 * kp * ks) / (toughness(t) * sqrt(ratio)) - curve
    settings = [MONOTONIC, "material.creep_growth={d=20,phi=0.8}", f"defect.incubation={{method='htfad'{keys}}}",
                f"cycle.run.steady={{membrane={primary},secondary_membrane={secondary}}}"]
    case("htfad", settings, initiation_hours=root(outside, 1e-3, 1e5))


def nsw():
    """Nikbin (122), (126), (134), (135)."""
    def speed(a, t): return 3 * 4 / 0.2 * (rate_at(80, t) * 80 * pi * a / 1000) ** 0.85
    law = ["material.ductility=0.2", "material.creep_growth={law='nsw',constraint=4}"]
    for keys, distance in [("", 0.05), (",bound='upper'", 0.25), (",zone=0.1,constraint=8", 0.05), (",zone=0.02", 0.02)]:
        hours = root(lambda t, distance=distance: quad(lambda u: 3 * u * u * speed(3, u**3), 0, t ** (1 / 3))[0] - distance)
        case("nsw", [*law, f"defect.incubation={{method='nsw'{keys}}}"], initiation_hours=hours)
    for zone, hours in [(0.5, 5000), (0.05, 50000)]:
        def slope(s, y, zone=zone): return [exp(s) * speed(3 + y[0], exp(s)) * (0.2 + 0.8 * min(y[0] / zone, 1))]
        settings = [*law, "growth.creep='steady'", f"material.creep_growth.transient_zone={zone}", f"history.until={{hours={hours}}}"]
        case("nsw", settings, growth=solve(slope, [-80, log(hours)], [0], max_step=1).y[0, -1])


def grow(method, phi, hardening="strain", yields=False, appears=0, uncracked=None, k=1, worst=False):
    """Ainsworth (45); Combined-load note (1) to (3), (13) to (17), (24) to (27); Nikbin (14), (15), (17).

    The reference stress is 80/(1 - a/30), and Ks/Kp is 0.75. The states are logarithms, in ln t.
    """
    d, ratio, z, hours, xi0, before = float(f"{2e-5 / 1e-7**phi:.3g}"), 0.75, 3, 5000, 1, 0
    if appears: before = strain(80, appears)
    if uncracked:
        _, stress, before, _ = relax(140, 80, 0, appears, E / uncracked)
        xi0 = (stress / 80 - 1) / ratio
    def initial(sp, xi=xi0):
        """The share of the secondary load, the stress and the plastic strain after yielding, at a primary stress."""
        if yields:
            lr = sp / 150
            v = min(1 + 0.2 * lr + 0.02 * ratio * xi * lr * (1 + 2 * lr), 3.1 - 2 * lr)
            stress = root(lambda s: s * (s / E + plastic(s)) - (sp * (1 + v * ratio * xi) / option1(lr)) ** 2 / E)
            xi = min(max((stress / sp - 1) / ratio, 0), xi)
        return xi, sp * (1 + ratio * xi), plastic(sp * (1 + ratio * xi)) * yields
    def bracket(rise, stress, p): return -1 / expm1(-5 * log1p(max(rise, 0) / (stress / E + p)) - log1p(p * E / stress))
    first = 80 / 0.9
    xi0, s0, p0 = initial(first)
    def rates(t, grown, since, life, relaxed, doubled):
        sp = 80 / (0.9 - grown / 30)
        s = sp * (1 + ratio * (xi0 - relaxed)) if method == "r5v45" else sp
        def creep(s):
            return rate(s, before + since) if hardening == "strain" else rate_at(s, t if hardening == "time" else life * rupture(s))
        c, falling = creep(sp) * 6400 * pi * (3 + grown) / 1000 / sp, 1e-300
        if method == "r5v7":
            c *= -k / expm1(-5 * log1p(E * since / (k * sp * (1 + ratio) ** 2)))
        if method == "r5v45":
            rise = (s0 * grown / (27 - grown) - sp * ratio * relaxed) / E + since
            spike = bracket(rise, s0, p0)
            if worst:
                xi1, s1, p1 = initial(sp)
                spike = max(spike, bracket(sp * ratio * (xi0 - xi1 - relaxed) / E + since, s1, p1))
            c *= s * creep(s) / (sp * creep(sp)) * spike
            falling = E / z * (creep(s) - creep(sp)) / (sp * ratio)
        return [d * c**phi * (1 + doubled), creep(s), 1 / rupture(s), falling]
    def slope(ln_t, y, doubled):
        return [exp(ln_t - x) * r if r else 0 for x, r in zip(y, rates(exp(ln_t), *map(exp, y), doubled))]
    def redistributed(_, y, doubled): return doubled * exp(y[1]) - 80 / (0.9 - exp(y[0]) / 30) / E * (1 + ratio) ** 2
    redistributed.terminal = True
    # The start is on the power laws that hold as t tends to 0, where Δa = ȧ t/(1 - φ) in a spike.
    t, s = 1e-200, s0 if method == "r5v45" else first
    y = [0, rate(s, before) * t if before else strain(s, t), t / rupture(s), 1e-280]
    y[3] = max(rates(t, *y, 0)[3] * y[1] / rates(t, *y, 0)[1], 1e-280)
    y[0] = root(lambda a: log(rates(t, a, *y[1:], 0)[0] * t / (1 - phi) / a), 1e-280, 1)
    path = solve(slope, [log(t), log(hours)], [log(x) for x in y], args=(method == "doubled",), events=redistributed, max_step=1)
    if path.status == 1: path = solve(slope, [path.t[-1], log(hours)], path.y[:, -1], args=(False,))
    assert path.success
    grown, since, _, relaxed = map(exp, path.y[:, -1])
    settings = [f"growth.creep='{method}'", f"material.creep_growth={{d={d},phi={phi}}}", f"material.creep.hardening='{hardening}'",
                RUPTURE, "geometry.reference_stress='membrane / (1 - a / 30)'", "cycle.run.steady.secondary_membrane=60",
                f"defect.appears={appears}", f"history.until={{hours={appears + hours}}}"]
    settings += [MONOTONIC, "material.yield_strength=150"] * yields + [f"growth.weld_factor={k}"] * (k != 1)
    settings += [f"growth.uncracked_follow_up={uncracked}"] * bool(uncracked)
    settings += ["growth.initial_size='worst'"] * worst
    more = {"secondary_share": xi0 - relaxed} if method == "r5v45" and xi0 - relaxed > 0.05 else {}
    case("worst_size" if worst else "late" if appears else f"from_zero_{method}", settings, growth=grown, ligament_strain=before + since, **more)


def newman_raju(a, c, wall, angle):
    x, r = a / wall, min(a / c, c / a)
    if a <= c:
        m = 1.13 - 0.09 * r + (0.89 / (0.2 + r) - 0.54) * x**2 + (0.5 - 1 / (0.65 + r) + 14 * (1 - r) ** 24) * x**4
        m *= (1 + (0.1 + 0.35 * x**2) * (1 - sin(angle)) ** 2) * (r**2 * cos(angle) ** 2 + sin(angle) ** 2) ** 0.25
        h1, h2 = 1 - 0.34 * x - 0.11 * r * x, 1 - (1.22 + 0.12 * r) * x + (0.55 - 1.05 * r**0.75 + 0.47 * r**1.5) * x**2
    else:
        m = sqrt(r) * (1 + 0.04 * r) + 0.2 * r**4 * x**2 - 0.11 * r**4 * x**4
        m *= (1 + (0.1 + 0.35 * r * x**2) * (1 - sin(angle)) ** 2) * (r**2 * sin(angle) ** 2 + cos(angle) ** 2) ** 0.25
        h1 = 1 - (0.04 + 0.41 * r) * x + (0.55 - 1.93 * r**0.75 + 1.38 * r**1.5) * x**2
        h2 = 1 + (0.77 * r - 2.11) * x + (0.55 - 0.72 * r**0.75 + 0.14 * r**1.5) * x**2
    return m * sqrt(pi * a / 1000 / (1 + 1.464 * r**1.65)), h1 + (h2 - h1) * sin(angle) ** (0.2 + r + 0.6 * x)


def tada(a, wall):
    t = pi * a / wall / 2
    r = sqrt(tan(t) / t * pi * a / 1000) / cos(t)
    return r * (0.752 + 2.02 * a / wall + 0.37 * (1 - sin(t)) ** 3), r * (0.923 + 0.199 * (1 - sin(t)) ** 4)


def cylinder(shape, side, a, c, p, pm, pb):
    """The reference stresses of docs/theory/geometry.md, with a wall of 30 mm and a bore of radius 150 mm."""
    ri, ro, radius, x, inside = 150, 180, 165, a / 30, side == "inside"
    end, lost = p * ri**2 / (ro**2 - ri**2), x / (1 + 30 / c) if pi * radius >= c + 30 else x * c / (pi * radius)
    uncracked = sqrt(0.75 * (p / log(ro / ri)) ** 2 + ((abs(pb) + sqrt(pb**2 + 9 * pm**2)) / 3) ** 2)
    def net_section(depth, membrane, pressure):
        low, high = (ri + depth, ro) if inside else (ri, ro - depth)
        return (membrane * (ro**2 - ri**2) + pressure * low**2) / (high**2 - low**2)
    if shape == "axial":
        m = (1 - x / sqrt(1 + 1.6 * c**2 / (radius * 30))) / (1 - x)
        stress = 1.2 * m * (pm + p * radius / 30) + 2 * abs(pb) / (3 * (1 - lost) ** 2)
    elif shape == "circumferential":
        kastner = abs(pm + end) * (pi * (1 - x) + 2 * x * sin(c / radius)) / ((1 - x) * (pi - x * c / radius))
        ring = net_section(a * min(c / (0.75 * pi * (ri if inside else ro)), 1), pm, p)
        stress = max(max(kastner, ring) + 2 * abs(pb) / (3 * (1 - lost) ** 2), uncracked)
    else:
        if inside:
            net = max(sqrt(3) / 2 * net_section(a, pm, 0) + net_section(a, 0, p), pm)
        else:
            net = net_section(a, pm, 0) + p / (log((ro - a) / ri) + 0.5 * (1 - ri**2 / (ro - a) ** 2))
        stress = max(net + 2 * abs(pb) / (3 * (1 - x) ** 2), uncracked)
    settings = [f"geometry={{shape='cylinder_{shape}',side='{side}',wall=30,inner_radius=150}}", "history.until={cycles=1}",
                f"defect={{depth={a},half_length={c}}}", f"cycle.run.steady={{pressure={p},membrane={pm},bending={pb}}}"]
    case("cylinders", settings, reference_stress=stress)


def plates(a, c, pm, pb):
    """K in a wide plate, 30 mm thick."""
    settings = ["history.until={cycles=1}", f"defect={{depth={a},half_length={c}}}", f"cycle.run.steady={{membrane={pm},bending={pb}}}"]
    deepest, surface = (y * (pm + h * pb) for y, h in (newman_raju(a, c, 30, angle) for angle in (pi / 2, 0)))
    case("plates", ["geometry={shape='plate_surface',wall=30,width=1e9}", *settings], k_primary=deepest, k_primary_surface=surface)
    membrane, bending = tada(a, 30)
    case("plates", ["geometry={shape='plate_edge',wall=30}", *settings], k_primary=membrane * pm + bending * pb)


def reserves(membrane, secondary, toughness, second):
    """An edge-cracked plate on the diagram of Ainsworth (21) or (19), with (23)."""
    def margin(a, load):
        pm, x, (mm, mb) = membrane * load, a / 30, tada(a, 30)
        s = (3 * pm * x + sqrt((3 * pm * x) ** 2 + 9 * pm**2 * (1 - x) ** 2)) / (3 * (1 - x) ** 2)
        lr, e = s / 200, s / E + plastic(s)
        chi = mb * secondary * lr / (mm * pm)
        rho = (0.1 * chi**0.714 - 0.007 * chi**2 + 3e-5 * chi**5 if chi < 5.2 else 0.25) * min(max(4 * (1.05 - lr), 0), 1)
        curve = (E * e / s + lr**3 * 200 / (2 * E * e)) ** -0.5 if second else option1(min(lr, 2))
        return max((mm * pm + mb * secondary) / toughness + rho - curve, s / 300 - 1)
    depth = root(lambda a: margin(a, 1), 0.01, 29)
    settings = ["geometry={shape='plate_edge',wall=30}", f"material={{yield_strength=200,tensile_strength=400,toughness={toughness}}}",
                MONOTONIC, f"growth.fad='option{1 + second}'", "history.until={cycles=1}",
                f"cycle.run.trip={{membrane={membrane},secondary_bending={secondary}}}"]
    case("reserves", settings, load_reserve=root(lambda f: margin(3, f), 0.01, 10), critical_depth=depth, size_reserve=depth / 3)


for fatigue, relaxes in [(False, False), (False, True), (True, False), (True, True)]:
    sigma_d(fatigue, relaxes)
    sigma_d(fatigue, relaxes, hours=150, secondary=200, cold=-60, d=0.08, z=2.5, corner=(0.1, 0.2))
sigma_d(True, True, hours=1, secondary=300, cold=-80)
for primary, secondary in [(80, 0), (120, 100), (0, 200)]:
    htfad(primary, secondary, lambda t: 90 * t**-0.2, ",toughness=90,exponent=0.2")
    htfad(primary, secondary, lambda t: sqrt(E * t * (0.2 / 20 / t) ** 1.25), "")
htfad(120, 0, lambda t: sqrt(E * t * (0.5 / 20 / t) ** 1.25), ",extension=0.5")
nsw()
for phi in [0.5, 0.85, 0.98]:
    for hardening in ["strain", "time", "life_fraction"]:
        for method in ["steady", "doubled", "r5v7", "r5v45"]:
            grow(method, phi, hardening)
        grow("r5v45", phi, hardening, yields=True)
grow("r5v7", 0.85, appears=2000, k=1.4)
for yields in [False, True]:
    grow("r5v45", 0.5, yields=yields, worst=True)
    grow("r5v45", 0.85, yields=yields, appears=200, worst=True)
for yields in [False, True]:
    for uncracked in [None, 1, 5]:
        grow("r5v45", 0.85, yields=yields, appears=200, uncracked=uncracked)
for shape in ["axial", "circumferential", "ring"]:
    for side in ["inside", "outside"]:
        for crack_and_loads in [(3, 15, 20, 0, 0), (3, 15, 20, 40, 0), (18, 200, 20, 40, -25), (12, 8, 0, 60, 30)]:
            cylinder(shape, side, *crack_and_loads)
for crack_and_loads in [(3, 15, 40, 0), (18, 200, 40, -25), (12, 8, 60, 30)]:
    plates(*crack_and_loads)
for arguments in [(100, 0, 1000, False), (100, 150, 60, False), (100, 150, 60, True), (150, 100, 27, False)]:
    reserves(*arguments)
with open("reference.json", "w") as file:
    groups = (f'"{name}": [\n' + ",\n".join(map(json.dumps, cases)) + "\n]" for name, cases in CASES.items())
    file.write("{\n" + ",\n".join(groups) + "\n}\n")
