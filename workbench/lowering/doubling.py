"""Algorithms that need only sums and products, and so serve every arithmetic. A function's `source` copies them."""

from collections.abc import Callable, Sequence
from itertools import permutations

from ..arithmetic import Array, Number


def raised(A: Array, exponent: int, mend: Callable[[Array], Array] = lambda P: P) -> Array:
    """A whole power, from 1 on."""
    found = A
    for digit in f"{exponent:b}"[1:]:
        found = mend(found @ found @ A if digit == "1" else found @ found)
    return found


def added(term: Callable[[int], Array], first: int, count: int, total: Array) -> Array:
    """A sum, term by term."""
    if count > 1_000_000:
        raise ValueError(f"a sum of {count:,} terms has no closed form here, and the limit is 1,000,000")
    for k in range(first, first + count):
        total = total + term(k)
    return total


def rows_replaced(det: Callable[[Array], Number], M: Array, directions: Sequence[Array]) -> Number:
    """A mixed derivative of det at M. The determinant is linear in each row, so no inverse is needed."""
    total = 0 * M[0, 0]
    for rows in permutations(range(len(M)), len(directions)):
        changed = M + 0 * sum(directions)
        for row, direction in zip(rows, directions, strict=True):
            changed[row] = direction[row]
        total = total + det(changed)
    return total
