"""What the verifier's operators mean, in floats, from the words of rules.txt."""

import numpy as np

from workbench.proving import meanings
from workbench.proving.meanings import Unclear, count, scalar, small, whole

NODES, WEIGHTS = np.polynomial.legendre.leggauss(20)
FAR = 60


class Meaning(meanings.Meaning):
    def ends(self, O):
        return [{"oo": np.inf, "minus_oo": -np.inf}.get(end.op) or self(end)[0, 0] for end in O.args]

    def proper(self, O):
        ends = self.ends(O)
        if O.op == "derivative":
            return True
        if not all(np.isinf(z) or (whole(z) if O.op == "sum" else small(z.imag)) for z in ends):
            return False
        ends = np.real(ends)
        wrong = {
            "limit_above": [np.inf],
            "limit_below": [-np.inf],
            "integral": [np.inf, -np.inf],
            "sum": [np.inf, -np.inf],
        }
        if any(end == bad for end, bad in zip(ends, wrong.get(O.op, []), strict=False)):
            return False
        return O.op != "sum" or (np.isfinite(ends[0]) and ends[0] <= ends[1] + 1.5)

    def rule(self, O, fine):
        """Points, with weights. Two rules that disagree mean that floats cannot tell."""
        ends, far = self.ends(O), FAR * (1 + fine)
        if O.op == "derivative":
            h = 1e-3 / (1 + fine)
            return ends[0] + h * np.array([-2, -1, 0, 1, 2]), np.array([1, -8, 0, 8, -1]) / (12 * h)
        a, *rest = np.clip(np.real(ends), -far, far) if ends else [far]
        if O.op == "sum":
            return np.arange(round(a), round(rest[0]) + 1), np.ones(round(rest[0]) + 1 - round(a))
        if O.op == "integral":
            edges = np.linspace(a, rest[0], 2 + fine + int(abs(rest[0] - a) / 30))
            half = np.diff(edges)[:, None] / 2
            return (edges[:-1, None] + half * (1 + NODES)).ravel()[: None if a != rest[0] else 0], (
                half * WEIGHTS
            ).ravel()
        if abs(a) == far:
            return np.array([a + np.sign(a) * fine]), [1]
        h = 1e-2 / (1 + fine) * (-1 if O.op == "limit_below" or O.op == "limit_at" and fine else 1)
        return a + h * np.array([1, 2, 3, 4]), [4, -6, 4, -1]

    def operator(self, O, f):
        if not self.proper(O):
            return 0 * self.at(f, scalar(0))

        def g(x):
            return self.at(f, scalar(x))

        first, second = (
            sum((w * g(x) for x, w in zip(*self.rule(O, fine), strict=False)), 0 * g(0)) for fine in (0, 1)
        )
        if not small(first - second, abs(first).max()):
            raise Unclear
        return second

    def linear(self, F):
        X, Y = np.random.default_rng(0).normal(size=(2, *(count(self(n)) for n in F.args[:2]))) + 0.3j
        return small(self.at(F, 2j * X + Y) - 2j * self.at(F, X) - self.at(F, Y))

    def _value(self, term):
        return self.operator(*term.args) if term.op == "of" else super()._value(term)

    def holds(self, statement):
        O, *rest = statement.args
        match statement.op:
            case "induced":
                return O.op != "frobenius"
            case "proper" | "limit":
                return self.proper(O) and (statement.op == "proper" or O.op.startswith("limit"))
            case "rising":
                return (
                    self.proper(O)
                    and O.op != "derivative"
                    and (O.op != "integral" or np.diff(np.real(self.ends(O)))[0] >= 0)
                )
            case "yields":
                return self.proper(O) and small(self.operator(O, rest[0]) - self(rest[1]), abs(self(rest[1])).max())
            case "near":
                points = self.rule(O, 0)[0] if self.proper(O) else []
                return all(inner.holds(body) for inner, body in (self.opened(rest[0], scalar(x)) for x in points))
            case "linear":
                return self.linear(O)
            case "unique":
                return self.linear(O) and not small(np.linalg.svd(self.matrix(O), compute_uv=False)[-1])
        return super().holds(statement)
