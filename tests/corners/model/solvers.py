"""Interpolation, root finding, and one ODE driver with events."""
from math import exp, log, nan

from numpy import array
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

RTOL = 1e-10

def interpolate(xs, ys, x):
    pts = sorted(zip(xs, ys))
    i = max(0, min(len(pts) - 2, sum(p[0] <= x for p in pts) - 1))
    (x0, y0), (x1, y1) = pts[i], pts[i + 1]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)

def root(f, lo, hi):
    if f(lo) >= 0: return lo
    if f(hi) <= 0: return hi
    return brentq(f, lo, hi, xtol=1e-300, rtol=1e-15, maxiter=500)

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
