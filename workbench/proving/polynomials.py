"""Polynomials in noncommuting letters and commuting scalars, with rational coefficients.

A monomial is a pair of strings with one character per letter: the word, and the sorted scalars.
"""

import time
from dataclasses import dataclass
from typing import TypeAlias

from flint import fmpq

Monomial: TypeAlias = tuple[str, str]
Polynomial: TypeAlias = dict[Monomial, fmpq]
TERMS = 50_000


class BoundReached(Exception):
    """A polynomial has too many terms."""


class TimeUp(Exception):
    """The search is past its deadline."""


def tick(deadline: float) -> None:
    if time.monotonic() > deadline:
        raise TimeUp


@dataclass(frozen=True)
class Multiple:
    """coefficient · scalars · left · relation · right, where `relation` is an index."""

    coefficient: fmpq
    scalars: str
    left: str
    relation: int
    right: str


def merged(first: str, second: str) -> str:
    return "".join(sorted(first + second)) if first and second else first or second


def add(
    total: Polynomial, more: Polynomial, factor: fmpq = 1, scalars: str = "", left: str = "", right: str = ""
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
