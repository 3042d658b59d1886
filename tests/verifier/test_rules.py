"""The table of rules and the normal form, against the meaning of the terms in floats."""

import ast
from fractions import Fraction

import numpy as np
import pytest
from meanings import Meaning, Unclear, small

from workbench.verifier.normal import canonical
from workbench.verifier.notation import LEGEND, RULES, Row, _parsed
from workbench.verifier.terms import ONE, SCALAR, Rejected, bind, make, number, symbol

pytestmark = pytest.mark.filterwarnings("ignore")
NUMBERS = [0, 0, 1, 1, 1, 2, 2, 3, -1, -1, -2, 0.5, 0.25, -0.5, 1.5, 1j, 1 - 2j]
UNTRIED = {"all", "smooth", "rate", "ratio", "continuous", "slope", "minimal"}
"""Words that floats cannot decide. Rows with them are tried through the proofs of random statements."""


class Draws:
    """Small values with much structure, of which many commute, so that premises often hold."""

    def __init__(self, rng):
        self.rng, self.bases = rng, {}

    def pick(self, options):
        return options[self.rng.integers(len(options))]

    def matrix(self, shape):
        rng, (n, m) = self.rng, shape
        if shape == (1, 1):
            return np.array([[self.pick(NUMBERS)]], complex)
        M, I = rng.integers(-2, 3, shape) + 0j, np.eye(n, m)
        P = abs(M) + I
        P /= np.maximum(P.sum(axis=1, keepdims=True), 1)
        options = [M, M, abs(M), abs(M) + 1, abs(M) / 8, P, 0 * M, I, np.ones(shape), np.ones(shape) / m, M + 1j * I]
        if n == m:
            base = self.bases.setdefault(n, self.pick([M, P, M @ M.T, abs(M), P - I]))
            doubly = (np.roll(I, 1, 0) + self.pick([I, np.ones(shape) / n])) / 2
            options += [
                P - I,
                P - 2 * I,
                M @ M.T,
                M @ M.T + I,
                M + M.T,
                M * I,
                abs(M) * I,
                doubly,
                doubly - I,
                doubly - I,
            ]
            options += [base, base, base + I, -base, base @ base, base / 2] * 2
        return self.pick(options) + 0j

    def term(self, pattern, sizes, values, x=None):
        """A term of this kind, whose symbols get values. It may hold x."""
        if ":" in pattern:
            x = symbol("x", "complex", tuple(sizes[c] for c in pattern[:2]))
            return bind(x, self.term(pattern[3:], sizes, values, x))
        if pattern == "norm":
            return make(self.pick(["by_rows", "by_columns", "spectral", "frobenius"]))
        if pattern == "?":
            return self.pick([make("oo"), make("minus_oo"), *(self.term("11", sizes, values) for _ in range(5))])
        if pattern == "operator":
            op, count = self.pick([("derivative", 1), ("integral", 2), ("sum", 2), ("limit_above", 1), ("limit_at", 1)])
            return make(op, *(self.term("11", sizes, values) for _ in range(count)))
        if pattern == "statement":
            side = self.term("11", sizes, values, x)
            return make(self.pick(["le", "eq", "lt"]), self.term("11", sizes, values), side)
        shape = tuple(sizes[c] for c in pattern)

        def constant(shape):
            values[found := symbol(f"c{len(values)}", "complex", shape)] = self.matrix(
                tuple(int(n.value) for n in shape)
            )
            return found

        if x is None:
            return constant(shape)
        if x.kind != SCALAR:
            return constant((shape[0], x.rows)) * x * constant((x.cols, shape[1])) + constant(shape) * self.pick(
                [0, 0, 1]
            )
        moving = self.pick([x, x, x * x, make("exp", -x), x * make("exp", x * Fraction(-1, 2)), ONE])
        return moving * constant(shape) + constant(shape) * self.pick([0, 1])


def tried(row, attempts, enough, seed=0):
    """On how many random instances the premises held. It fails if the conclusion did not."""
    rng, held = np.random.default_rng(seed), 0
    for _ in range(attempts):
        draws, values = Draws(rng), {}
        sizes = {c: number(draws.pick([1, 2, 2, 2, 3] if c in "nmp" else [1, 2])) for c in "nmpqloz"} | {"1": ONE}
        terms = {c: sizes[c] if c in sizes else draws.term(LEGEND[c], sizes, values) for c in row.letters}
        premises, conclusion = row.at(terms)
        try:
            for premise in premises:  # a letter that stands alone for a value is given that value
                if premise.op in ("yields", "eq") and premise.args[-1] in values and rng.random() < 0.9:
                    found = make("of", *premise.args[:2]) if premise.op == "yields" else premise.args[0]
                    values[premise.args[-1]] = Meaning(values)(found)
            meaning = Meaning(values)
            if all(map(meaning.holds, premises)):
                assert meaning.holds(conclusion), {c: values.get(term, term.op) for c, term in terms.items()}
                held += 1
        except (Unclear, np.linalg.LinAlgError, OverflowError):
            continue
        if held == enough:
            break
    return held


def words(row):
    return {
        node.id for part in (*row.premises, row.conclusion) for node in ast.walk(part) if isinstance(node, ast.Name)
    }


ROWS = [row for row in RULES.values() if not words(row) & UNTRIED]


def test_every_row_holds_on_a_few_instances():
    assert sum(tried(row, 6, 2) for row in ROWS) > len(ROWS)


@pytest.mark.slow
def test_every_row_holds_on_many_instances():
    never = [row.name for row in ROWS if not tried(row, 150, 12, seed=1)]
    assert len(never) < len(ROWS) / 10, never


@pytest.mark.parametrize(
    "name, dropped",
    [("semigroup", 0), ("order_of_product", 1), ("exponents_add", 2), ("inverse_exists", 0), ("collatz_wielandt", 0)],
)
def test_a_row_without_a_premise_is_caught(name, dropped):
    row = RULES[name]
    weaker = Row(name, row.letters, row.premises[:dropped] + row.premises[dropped + 1 :], row.conclusion)
    with pytest.raises(AssertionError):
        tried(weaker, 3000, 3000)


def test_a_false_row_is_caught():
    with pytest.raises(AssertionError):
        tried(Row("false", ("A", "B"), (), _parsed("radius(A*B) <= radius(A)*radius(B)")), 3000, 3000)


def random_term(draws, shape, depth, values):
    sizes, (n, m) = [ONE, symbol("n", "positive integer"), symbol("m", "positive integer"), number(2)], shape

    def part(rows=n, cols=m):
        return random_term(draws, (rows, cols), depth - 1, values)

    if depth <= 0:
        leaf = draws.pick(["symbol", "symbol", "symbol", "ones", "shift", "diagonal"])
        if leaf in ("ones", "shift"):
            offset = draws.pick([number(0), ONE, -ONE, n, -m, n - m, number(Fraction(1, 2))])
            return make(leaf, n, m, *[offset] * (leaf == "shift"))
        diagonal = leaf == "diagonal" and n is m
        x = symbol(f"{draws.pick('AB')}", "real diagonal" if diagonal else "complex", shape)
        found = draws.matrix(tuple(round(Meaning(values)(size)[0, 0].real) for size in x.shape))
        values.setdefault(x, np.diag(found.diagonal().real) + 0j if diagonal else found)
        return x
    k = draws.pick([*sizes, sizes[1] + sizes[2], sizes[1] * sizes[2]])
    options = [
        lambda: part() + part() * draws.pick([1, -1, 3]),
        lambda: part(n, k) * part(k, m),
        lambda: part(n, k) * part(k, m),
        lambda: make("transpose", part(m, n)),
        lambda: make(draws.pick(["trace", "trace", "det"]), part(k, k)) * part(),
        lambda: make("hadamard", part(), part()),
        lambda: make("abs", part()),
        lambda: part(n, n + k) * make("above", part(), part(k, m)),
        lambda: make("beside", part(n, k), part()) * part(k + m, m),
        lambda: (
            part(n, n * k) * make("kron", *draws.pick([[part(), part(k, k)], [part(k, k), part()]])) * part(m * k, m)
        ),
        lambda: make(draws.pick(["inverse", "exp"]), part(n, n) * Fraction(-1, 2)) * part(),
        lambda: make("power", part(n, n), number(draws.pick([-2, 0, 2]))) * part(),
        lambda: make("binomial", part(ONE, ONE), number(draws.pick([-1, 0, 3]))) * part(),
    ]
    return draws.pick(options)()


@pytest.mark.parametrize("count", [300, pytest.param(3000, marks=pytest.mark.slow)])
def test_the_normal_form_keeps_the_value(count):
    rng, compared = np.random.default_rng(count), 0
    for _ in range(count):
        draws = Draws(rng)
        values = {symbol(name, "positive integer"): np.array([[rng.integers(1, 4)]], complex) for name in "nm"}
        shape = tuple(draws.pick([ONE, *list(values)[:2]]) for _ in range(2))
        term = random_term(draws, shape, draws.pick([1, 2, 2, 3]), values)
        try:
            meaning = Meaning(values)
            before, after = meaning(term), meaning(canonical(term))
            assert small(before - after, abs(before).max())
            compared += 1
        except (Unclear, Rejected, np.linalg.LinAlgError):
            continue
    assert compared > 0.9 * count


def test_a_row_without_its_letters_is_rejected_or_needs_none():
    refused = 0
    for row in RULES.values():
        try:
            row.at({})
        except Rejected:
            refused += 1
    assert refused > len(RULES) * 0.9
