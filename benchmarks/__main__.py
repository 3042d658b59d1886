import os
import sys
from importlib import import_module

NAMES = [
    "startup",
    "accuracy",
    "audit",
    "times",
    "inputs",
    "queues",
    "certified",
    "checker",
    "referee",
    "soundness",
    "texts",
    "lowering",
    "mutants",
    "series",
    "dg",
    "tolerances",
    "walks",
    "paths",
]

if __name__ == "__main__":
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1", WORKBENCH_QUIET="1")
    from workbench import Table

    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"unknown benchmark {', '.join(unknown)}: there are {', '.join(NAMES)}")
    for name in sys.argv[1:] or NAMES:
        rows = list(import_module(f"benchmarks.{name}").run())
        print(Table(["what", "figure", "target", ""], rows, name), end="\n\n", flush=True)
