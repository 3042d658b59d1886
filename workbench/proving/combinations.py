"""A term as a combination of others, with weights that are not negative, or that make it 0."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from flint import fmpq, fmpq_mat
from scipy.optimize import linprog
from scipy.sparse import coo_array

from ..verifier.normal import Monomial, Polynomial

Weights = dict[int, Fraction]


def _echelon(columns: Sequence[Polynomial]) -> list[tuple[int, list[fmpq]]]:
    """The rows of the reduced echelon form, each with its pivot."""
    rows = {m: k for k, m in enumerate(dict.fromkeys(m for column in columns for m in column))}
    matrix = fmpq_mat(len(rows), len(columns))
    for j, column in enumerate(columns):
        for m, c in column.items():
            matrix[rows[m], j] = fmpq(c.numerator, c.denominator)
    reduced, rank = matrix.rref() if rows else (matrix, 0)
    return [(next(j for j, c in enumerate(row) if c), row) for row in reduced.tolist()[:rank]]


def _fraction(c: fmpq) -> Fraction:
    return Fraction(int(c.p), int(c.q))


def null_vectors(columns: Sequence[Polynomial]) -> Iterator[Weights]:
    echelon = _echelon(columns)
    for free in sorted(set(range(len(columns))) - {pivot for pivot, _ in echelon}):
        yield {free: Fraction(1)} | {pivot: -_fraction(row[free]) for pivot, row in echelon if row[free]}


def _exactly(target: Polynomial, columns: dict[int, Polynomial], guess: Weights) -> tuple[Weights | None, bool]:
    """The solution in which the free weights are the guessed ones, and whether there may be others."""
    names, echelon = list(columns), _echelon([*columns.values(), target])
    if echelon and echelon[-1][0] == len(names):
        return None, False
    pivots = {pivot for pivot, _ in echelon}
    found = {name: guess[name] for j, name in enumerate(names) if j not in pivots and guess.get(name)}
    free = [(names.index(name), w) for name, w in found.items()]
    found |= {names[pivot]: _fraction(row[-1]) - sum(_fraction(row[j]) * w for j, w in free) for pivot, row in echelon}
    solution = {name: w for name, w in found.items() if w}
    return solution if all(w > 0 for w in solution.values()) else None, len(pivots) < len(names)


def _useful(target: Polynomial, columns: dict[int, Polynomial]) -> dict[int, Polynomial] | None:
    """Without the columns that hold a monomial that nothing can cancel."""
    while True:
        signs: set[tuple[Monomial, bool]] = {(m, c > 0) for column in columns.values() for m, c in column.items()}
        if any((m, c > 0) not in signs for m, c in target.items()):
            return None
        signs |= {(m, c < 0) for m, c in target.items()}
        kept = {k: column for k, column in columns.items() if all((m, c < 0) in signs for m, c in column.items())}
        if len(kept) == len(columns):
            return kept
        columns = kept


def conic(target: Polynomial, candidates: Sequence[Polynomial], strict: set[int] | None = None) -> Weights | None:
    """Positive weights for some candidates, with this sum. With `strict`, one of those must be among them."""

    def enough(weights: Weights | None) -> bool:
        return weights is not None and (strict is None or bool(strict & set(weights)))

    if (columns := _useful(target, dict(enumerate(candidates)))) is None or not enough(
        dict.fromkeys(columns, Fraction(1))
    ):
        return None
    if len(columns) < 40:
        weights, others = _exactly(target, columns, {})
        if enough(weights) or not others:
            return weights if enough(weights) else None
    guess = _by_simplex(target, columns, strict)
    weights = None if guess is None else _exactly(target, {k: columns[k] for k in guess}, guess)[0]
    return weights if enough(weights) else None


def _by_simplex(target: Polynomial, columns: dict[int, Polynomial], strict: set[int] | None) -> Weights | None:
    """In floats. A last unknown, at most 1, is at most the strict weights' sum, and is made as large as it can be."""
    rows = {m: k for k, m in enumerate(dict.fromkeys(m for column in (target, *columns.values()) for m in column))}
    try:
        cells = [(float(c), rows[m], j) for j, column in enumerate(columns.values()) for m, c in column.items()]
        right = [float(target.get(m, 0)) for m in rows] + [0.0]
    except OverflowError:
        return None
    values, *places = zip(*cells, (0.0, len(rows), len(columns)), strict=True)
    found = linprog(
        [1e-6] * len(columns) + [-1],
        A_ub=[[-float(k in (strict or ())) for k in columns] + [1]],
        b_ub=[0],
        A_eq=coo_array((values, tuple(places))),
        b_eq=right,
        bounds=[(0, None)] * len(columns) + [(0, 1)],
        method="highs-ds",
    )
    if found.status:
        return None
    return {k: Fraction(w).limit_denominator(10**6) for k, w in zip(columns, found.x, strict=False) if w > 1e-9}
