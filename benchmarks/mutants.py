"""Every small error in a kernel's formulas, triplets or names must make `prove` fail."""

from workbench.lowering import mutation

from .timing import at_most


def run():
    cases = list(mutation.cases())
    survivors = [label for label, survives in cases if survives()]
    yield at_most(f"survivors of {len(cases)} mutants {survivors or ''}", len(survivors), 0)
