"""workbench generate [PATH]... [--out FILE] [--check]"""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stdout
from pathlib import Path

from .. import guard
from ..checking import library
from ..errors import ModelError
from ..files import output
from ..lowering.generate import changes, is_generated, users_module


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="*", metavar="PATH", help="your own files of formulas and claims; by default, ours"
    )
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="with PATH: the module to write; by default it is printed"
    )
    parser.add_argument("--check", action="store_true", help="write nothing, and exit with 1 if the code is stale")


def _derivations(paths: list[str], out: Path | None) -> list[Path]:
    """The user's files, and what they import. A module that was generated into their folder is not one of them."""
    files = [path for path in library.files(paths) if not (is_generated(path) and path not in map(Path, paths))]
    guard.reading(*files)
    if out:
        beside = (path for folder in map(Path, paths) if folder.is_dir() for path in folder.glob("_*.py"))
        guard.reading(*(path for path in beside if not is_generated(path)))
    for path in files:
        library.run(path)
    guard.reading_modules()
    return files


def run(args: Namespace) -> int:
    if (args.out and not args.paths) or (args.paths and args.check and not args.out):
        raise ModelError("--out goes with the PATH of your own derivation, and --check of that needs --out")
    if args.paths:
        if args.out and not args.check:
            output.require_writable(args.out)
        with redirect_stdout(sys.stderr):  # a user's file may print
            source = users_module(_derivations(args.paths, args.out))
        if not args.out:
            print(source, end="")
            return 0
        fresh = args.out.is_file() and args.out.read_text("utf-8", "replace") == source
        stale: dict[Path, str | None] = {} if fresh else {args.out: source}
    else:
        stale = changes()
    for path, text in stale.items():
        name = path if args.paths else f"kernels/{path.name}"
        if args.check:
            print(f"{name} is stale: run `workbench generate`", file=sys.stderr)
        else:
            path.unlink() if text is None else output.write(path, text)
            print(f"{'removed' if text is None else 'wrote'} {name}")
    if not stale:
        print("the kernels are up to date")
    return int(args.check and bool(stale))
