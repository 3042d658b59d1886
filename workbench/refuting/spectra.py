"""Where the roots of a polynomial lie, and the norms and the radius of a matrix. Rational input is decided exactly."""

from functools import reduce
from itertools import zip_longest
from typing import TypeAlias

from flint import acb, acb_poly, fmpq, fmpq_poly

from . import functions
from . import values as v
from .failures import Unusable
from .values import Matrix, Number, Value

Polynomial: TypeAlias = fmpq_poly | acb_poly


def characteristic(M: Matrix) -> Polynomial:
    found = M.charpoly()
    return acb_poly([c.real for c in found.coeffs()]) if not v.is_exact(M) and v.is_real(M) else found


def decays(p: Polynomial, discrete: bool) -> bool | None:
    """Whether all roots lie left of the axis, or inside the circle, by Routh's table. None if balls do not tell."""
    degree, kind = p.degree(), type(p)
    if not all(map(v.is_real, p.coeffs())):
        p, degree = p * kind([c.conjugate() for c in p.coeffs()]), 2 * degree
        p = kind([c.real for c in p.coeffs()])
    if discrete:
        p = sum((kind([1, 1]) ** k * kind([1, -1]) ** (degree - k) * c for k, c in enumerate(p.coeffs())), kind([]))
    falling = [p[k] for k in range(degree, -1, -1)]
    above, below = falling[::2], falling[1::2]
    for _ in range(degree + 1):
        if (found := v.sign(above[0])) != 1:
            return None if found is None else False
        if below and v.sign(below[0]) == 1:
            ratio = above[0] / below[0]
            above, below = below, [a - ratio * b for a, b in zip_longest(above[1:], below[1:], fillvalue=0)]
        else:
            above, below = below, []
    return True


def _largest_root(factor: fmpq_poly) -> Number:
    """The modulus. If it is a rational r, then z ↦ r²/z permutes the roots, as the polynomial is irreducible."""
    degree, roots = factor.degree(), [root for root, _ in factor.complex_roots()]
    r = functions.power(abs(factor[0] / factor[degree]), fmpq(1, degree))
    if degree == 1:
        return r
    if isinstance(r, fmpq):
        mirrored = fmpq_poly([factor[degree - k] * r ** (2 * (degree - k)) for k in range(degree + 1)])
        images = [[w is z for w in roots if w.overlaps(r * r / z.conjugate())] for z in roots]
        if mirrored * factor[0] == factor * mirrored[0] and all(image == [True] for image in images):
            return r
    return functions.largest([acb(abs(root)) for root in roots])


def radius(M: Value) -> Value:
    if v.shape(M) == (1, 1):
        return functions.absolute(v.trace(M))
    if isinstance(M, v.Series):
        raise Unusable("a spectral radius cannot be expanded in a series")
    if v.is_exact(M):
        return functions.largest([_largest_root(factor) for factor, _ in M.charpoly().factor()[1]])
    try:
        return functions.largest([acb(abs(root)) for root in M.eig(multiple=True)])
    except ValueError:
        raise Unusable("the eigenvalues could not be enclosed") from None


def norm(M: Value, kind: str) -> Value:
    """The kind is "1", "2" or "oo", and anything else is Frobenius'."""
    if kind in ("1", "oo"):
        rows = functions.entrywise(functions.absolute, v.transpose(M) if kind == "1" else M)
        return functions.largest([reduce(v.plus, row) for row in rows])
    gram = v.times(adjoint(M), M)
    square = radius(gram) if kind == "2" and min(v.shape(M)) > 1 else v.trace(gram)
    if isinstance(square, acb):
        return acb(square.real.nonnegative_part().sqrt())
    return functions.power(square, fmpq(1, 2))


def conjugate(value: Value) -> Value:
    return v.linear(lambda x: x if v.is_exact(x) else x.conjugate(), value)


def adjoint(M: Value) -> Value:
    return v.transpose(conjugate(M))
