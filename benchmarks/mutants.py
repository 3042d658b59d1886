"""Every small error in every lowered formula must make a claim fail."""

from workbench.lowering import mutation

from .timing import at_most


def run():
    cases = list(mutation.cases())
    survivors = [label for label, *case in cases if mutation.survives(*case)]
    yield at_most(f"survivors of {len(cases)} mutants {survivors or ''}", len(survivors), 0)
