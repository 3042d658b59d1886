"""Polynomials in noncommuting letters and commuting scalars, with rational coefficients.

A monomial is a pair of strings with one character per letter: the word, and the sorted scalars.
"""

import time
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

import sympy as sp

Monomial: TypeAlias = tuple[str, str]
Polynomial: TypeAlias = dict[Monomial, Any]
Shape: TypeAlias = tuple[Any, Any] | None
"""Rows and columns. None marks a scalar relation, which may multiply a matrix of any shape."""
ONE: Monomial = ("", "")
TERMS = 50_000


class BoundReached(Exception):
    """The search ran out of time or space."""


def tick(deadline: float) -> None:
    if time.monotonic() > deadline:
        raise BoundReached


@dataclass(frozen=True)
class Step:
    """coefficient · scalars · left · relation · right, where `relation` is an index."""

    coefficient: Any
    scalars: str
    left: str
    relation: int
    right: str


def merged(first: str, second: str) -> str:
    return "".join(sorted(first + second)) if first and second else first or second


def add(
    total: Polynomial, more: Polynomial, factor: Any = 1, scalars: str = "", left: str = "", right: str = ""
) -> None:
    """total += factor · scalars · left · more · right"""
    for (word, own), coefficient in more.items():
        monomial = left + word + right, merged(own, scalars)
        if value := total.get(monomial, 0) + factor * coefficient:
            total[monomial] = value
        else:
            total.pop(monomial, None)
    if len(total) > TERMS:
        raise BoundReached


def times(first: Polynomial, second: Polynomial) -> Polynomial:
    if len(first) * len(second) > 20 * TERMS:
        raise BoundReached
    product: Polynomial = {}
    for (word, scalars), coefficient in first.items():
        add(product, second, coefficient, scalars, word)
    return product


def minus(first: Polynomial, second: Polynomial) -> Polynomial:
    difference = dict(first)
    add(difference, second, -1)
    return difference


def shape_of(expr: Any) -> Shape:
    return (_expanded(expr.rows), _expanded(expr.cols)) if expr.is_Matrix else None


_expanded = cache(sp.expand)
