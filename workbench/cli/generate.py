"""workbench generate [--check]"""

import sys
from argparse import ArgumentParser, Namespace

from ..files import output


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--check", action="store_true", help="write nothing, and exit with 1 if a kernel is stale")


def run(args: Namespace) -> int:
    from ..symbolic.generate import changes

    stale = changes()
    for path, text in stale.items():
        if args.check:
            print(f"kernels/{path.name} is stale: run `workbench generate`", file=sys.stderr)
        else:
            path.unlink() if text is None else output.write(path, text)
            print(f"{'removed' if text is None else 'wrote'} kernels/{path.name}")
    if not stale:
        print("the kernels are up to date")
    return int(args.check and bool(stale))
