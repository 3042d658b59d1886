"""Small errors put into the kernels: in a formula, in a triplet, or in which output is which. All must be caught."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any

import sympy as sp

from ..checking import library
from ..checking.claims import Claim
from ..errors import ModelError
from ..forms.operators import mul
from .declare import Kernel, triplet_sides
from .generate import about


def _edits(expr: Any) -> Iterator[tuple[str, Any]]:
    args = list(expr.args)
    if isinstance(expr, sp.Add):
        for k, term in enumerate(args):
            yield f"the sign of {term}", expr.func(*args[:k], mul(-1, term), *args[k + 1 :])
            yield f"without {term}", expr.func(*args[:k], *args[k + 1 :])
    for k in range(len(args) - 1) if isinstance(expr, sp.MatMul) else ():
        if all(factor.is_Matrix and factor.is_square for factor in args[k : k + 2]):
            yield f"{args[k]} after {args[k + 1]}", sp.MatMul(*args[:k], args[k + 1], args[k], *args[k + 2 :])
    if isinstance(expr, sp.BlockMatrix):
        rows = expr.blocks.tolist()
        for i, row in enumerate(rows):
            for j, block in enumerate(row):
                for what, changed in mutants(block):
                    yield what, sp.BlockMatrix([*rows[:i], [*row[:j], changed, *row[j + 1 :]], *rows[i + 1 :]])
    elif isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.MatPow | sp.KroneckerProduct):
        for k, arg in enumerate(args):
            yield from ((what, expr.func(*args[:k], changed, *args[k + 1 :])) for what, changed in _edits(arg))


def mutants(expr: Any) -> Iterator[tuple[str, Any]]:
    """The expression with one sign flipped, one term dropped or one product swapped."""
    yield f"the sign of {expr}", mul(-1, expr)
    yield from _edits(expr)


def cases() -> Iterator[tuple[str, Callable[[], bool]]]:
    """For each mutant of the project's kernels: a label, and a function that says whether it goes unnoticed."""
    for path in library.files():
        module = library.run(path)
        for kernel in library.declared(module, Kernel):
            where = f"{path.stem}.{kernel.name}"
            for name, output in kernel.outputs.items():
                claims = about(output, library.declared(module, Claim))
                for what, mutant in mutants(output):
                    yield f"{where}, {name}: {what[:60]}", partial(survives, output, mutant, claims)
            for first, second in combinations(kernel.outputs, 2):
                yield (
                    f"{where}, swapped: the formulas of {first} and {second}",
                    partial(_swap_survives, kernel, first, second, False),
                )
                yield (
                    f"{where}, swapped: the places of {first} and {second}",
                    partial(_swap_survives, kernel, first, second, True),
                )
            for matrix, triplet in kernel.triplets.items():
                for k, part in enumerate(triplet):
                    for what, mutant in mutants(part):
                        changed = (*triplet[:k], mutant, *triplet[k + 1 :])
                        yield (
                            f"{where}, triplet of {matrix}: {what[:60]}",
                            partial(_triplet_survives, kernel, matrix, changed),
                        )


def _is_accepted(kernel: Kernel, **changes: Mapping[Any, object]) -> bool:
    try:
        replace(kernel, **changes)  # type: ignore[arg-type]
    except ModelError:
        return False
    return True


def _swap_survives(kernel: Kernel, first: str, second: str, with_names: bool) -> bool:
    order = [{first: second, second: first}.get(name, name) for name in kernel.outputs]
    formulas = [kernel.outputs[name] for name in order]
    return _is_accepted(kernel, outputs=dict(zip(order if with_names else kernel.outputs, formulas, strict=True)))


def _triplet_survives(kernel: Kernel, matrix: sp.MatrixExpr, triplet: tuple[sp.MatrixExpr, ...]) -> bool:
    """The kernel must refuse the change. If its claim is changed to match, that must fail."""
    if _is_accepted(kernel, triplets={**kernel.triplets, matrix: triplet}):
        return True
    lhs, rhs = triplet_sides(matrix, triplet)
    return replace(kernel.claims[matrix], lhs=lhs, rhs=rhs, seconds=4).check().status == "proved"


def _by_parity(expr: Any) -> Any:
    """A whole power of -1 does not see the signs in its exponent."""
    return expr.replace(
        lambda part: part.is_Pow and part.base == -1 and all(term.is_integer for term in sp.Add.make_args(part.exp)),
        lambda part: (-1) ** sp.Add(*(abs(c) * term for term, c in part.exp.as_coefficients_dict().items())),
    )


def survives(output: Any, mutant: Any, claims: list[Claim]) -> bool:
    """Whether the claims are all still proved with the mutant for the output, though the two differ."""

    def mutated(claim: Claim) -> Claim:
        lhs, rhs = (sp.S(side).xreplace({output: mutant}) for side in (claim.lhs, claim.rhs))
        # An output that is a bare input also stands for itself, on the other side.
        return replace(claim, lhs=claim.lhs if output.is_symbol and rhs != claim.rhs else lhs, rhs=rhs, seconds=4)

    if not all(mutated(claim).check().status == "proved" for claim in claims):
        return False
    return (
        Claim("the mutant is the same formula", _by_parity(output), _by_parity(mutant), seconds=4).check().status
        != "proved"
    )
