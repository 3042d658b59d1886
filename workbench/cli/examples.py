"""workbench examples [NAME]"""

from argparse import ArgumentParser, Namespace

from ..display import Table
from ..files import models, output
from ..inputs.keys import choice


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", help="print this example's file")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: Namespace) -> None:
    texts = {name: path.read_text("utf-8") for name, path in models.examples().items()}
    if args.name:
        text = texts[choice("example", args.name, list(texts))]
        print(output.to_json({"text": text}) if args.json else text.rstrip())
        return
    header = ["name", "kind", "about"]
    rows = [[name, models.parse(text)["kind"], text.split("\n")[0].lstrip("# ")] for name, text in texts.items()]
    listed = [dict(zip(header, row, strict=True)) for row in rows]
    print(output.to_json({"examples": listed}) if args.json else Table(header, rows))
