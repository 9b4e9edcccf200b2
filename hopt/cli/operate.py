"""``hopt operate``: the short-term tools."""

import argparse
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from hopt.cli.output import Output, add_study_arguments, add_worker_arguments, overrides
from hopt.errors import InputError

if TYPE_CHECKING:
    from hopt.operations.result import OperatingResult

TOOLS = {
    "plan": "a two-day plan that suits a history of weather",
    "bid": "day-ahead offer curves, at a chosen aversion to risk",
    "mpc": "predictive controllers of a trough plant, in closed loop",
    "realtime": "a 48-hour plan with salt flows and temperatures",
    "commit": "unit commitment of a grid with solar thermal plants",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("tool", choices=TOOLS, help="; ".join(f"{k}: {v}" for k, v in TOOLS.items()))
    add_study_arguments(parser, "case")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the tables and plots here")
    add_worker_arguments(parser, default="one, but all cores for commit")


def run(args: argparse.Namespace) -> Output:
    if args.out and args.out.exists() and not args.out.is_dir():
        raise InputError(f"--out {args.out}: is a file. Name a folder.")
    placement = {"workers": args.workers, "address": args.address}
    if args.tool == "commit":
        placement["out"] = args.out
    elif args.tool == "realtime":
        if args.address or args.workers not in (None, 1):
            raise InputError("realtime runs in one process. Leave out --workers and --address.")
        placement = {}
    tool = getattr(import_module(f"hopt.operations.{args.tool}"), f"operate_{args.tool}")
    result: OperatingResult = tool(args.case, overrides(args), **placement)
    if args.out:
        _save(result, args.out)
    note = f"The tables and plots are in {args.out}." if args.out else "--out DIR writes tables and plots."
    return Output(result.summary(), result.text(), [note])


def _save(result: "OperatingResult", folder: Path) -> None:
    from hopt.analysis.tables import write_table

    folder.mkdir(parents=True, exist_ok=True)
    for name, table in result.tables().items():
        write_table(table, folder / f"{name}.csv")
    for name, figure in result.figures().items():
        figure.savefig(folder / f"{name}.png", dpi=150)
