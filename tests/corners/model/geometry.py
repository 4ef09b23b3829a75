"""Stress intensity factors and reference stresses."""
from math import cos, inf, pi, sin, sqrt, tan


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
