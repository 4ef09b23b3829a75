"""The turning points of the elastic stress path about one dwell, by the rules of docs/theory/initiation.md.

A state has a six-component `stress` and a temperature `T`. `before` is the path from the last dwell to this one
(steady, trip, shutdown, start), and `after` the path to the next (trip, shutdown, start, steady).
"""
from itertools import combinations
from math import sqrt
from types import SimpleNamespace as NS

BAND = 0.05
ZERO = [0.0] * 6

def inner(u, v):
    return (sum((u[i] - u[(i + 1) % 3]) * (v[i] - v[(i + 1) % 3]) for i in range(3)) / 2
            + 3 * sum(u[i] * v[i] for i in (3, 4, 5)))
def minus(u, v): return [a - b for a, b in zip(u, v)]
def mises(u, v): return sqrt(inner(minus(u, v), minus(u, v)))
def clamp(x): return min(1.0, max(0.0, x))
def greatest_range(states): return max(mises(a.stress, b.stress) for a, b in combinations(states, 2))

def valleys(steady, states):
    """Each state's stress as a valley under the dwell, its depth under the dwell and its height above."""
    n, size = steady.stress, mises(steady.stress, ZERO)
    ranges = [mises(n, s.stress) for s in states]
    def lowness(s, d):
        if d == 0: return 0.0
        fall = minus(n, s.stress)
        towards_zero = inner(n, fall) / (size * d) if size else -1.0
        return max(sum(fall[:3]) / d, min(towards_zero, size / (BAND * d) - 1))
    low = [lowness(s, d) for s, d in zip(states, ranges)]
    clear = clamp(max((2 * x * min(1, 10 * d / max(ranges)) for x, d in zip(low, ranges) if d), default=0))
    weights = [clamp(2 * x + 1 - clear) for x in low]
    return NS(stress=[[a + w * (b - a) for a, b in zip(n, s.stress)] for s, w in zip(states, weights)],
              depth=[w * d for w, d in zip(weights, ranges)], height=[(1 - w) * d for w, d in zip(weights, ranges)], greatest=max(ranges))

def bottom(states, under, shutdown, limit):
    """The index of the lowest state, and Ks Sy there: the least among valleys of nearly the greatest depth."""
    deepest, limits = max(under.depth), [limit(s.T) for s in states]
    index = max([shutdown, 3, 2, 1, 0], key=lambda i: under.depth[i] if deepest else -under.height[i])
    if deepest == 0: return index, max(limits)
    least = min(x + clamp((1 - d / deepest) / BAND) * (max(limits) - x) for x, d in zip(limits, under.depth))
    return index, max(limits) + clamp(deepest / (BAND * under.greatest)) * (least - max(limits))

def peak(steady, valley, states):
    """The rise from `valley` to the highest of `states` and steady, the elastic range from there to steady, and T."""
    n = steady.stress
    base = mises(n, valley)
    found = []
    for s in states:
        rise, to_steady = mises(s.stress, valley), mises(s.stress, n)
        if to_steady == 0 and s.T == steady.T: continue
        share = clamp((rise - to_steady) / (BAND * base)) if base else 1.0
        excess = share * max(0.0, rise - base)
        found.append(NS(rise=min(rise, base) + excess, to_steady=min(to_steady, 4 * excess), share=share, T=s.T))
    top = max([base] + [x.rise for x in found])
    weights = [x.share * (clamp(1 - (1 - x.rise / top) / BAND) if top else 1.0) for x in found]
    own = 1 - max(weights, default=0.0)
    T = (own * steady.T + sum(w * x.T for w, x in zip(weights, found))) / (own + sum(weights))
    return NS(rise=top, to_steady=max((x.to_steady for x in found), default=0.0), T=T)

def turning_points(before, steady, after, limit):
    under_before, under_after = valleys(steady, before), valleys(steady, after)
    (a, limit_a), (j, limit_j) = bottom(before, under_before, 2, limit), bottom(after, under_after, 1, limit)
    rise = lambda i: peak(steady, under_before.stress[i], before[i + 1:])
    c, g = rise(a), peak(steady, under_before.stress[a], after[:j])
    reload = max(c.rise, g.rise)
    unload = peak(steady, under_after.stress[j], before[a + 1:] + after[:j]).rise
    excess = max(0.0, greatest_range([*before[a:], steady, *after[:j + 1]]) - max(reload, unload))
    return NS(
        bottom=under_before.stress[a], rise=c, other_rises=[rise(i) for i in range(4) if i != a and under_before.depth[i] > 0], trip=g,
        reload=reload + excess, unload=unload + excess, limits=(limit_a, limit_j),
        inner=[max([0.0] + [y - x for x, y in combinations(under_before.depth[a + 1:], 2)]),
               max([0.0] + [x - y for x, y in combinations(under_after.depth[:j], 2)])])
