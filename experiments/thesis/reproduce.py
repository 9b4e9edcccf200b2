"""Run the sizing experiments of Cox (2022), and print our values beside the published ones.

All experiments share one results folder, so a second run, or a larger one, starts from the first.
"""

import argparse
import logging
import shutil
import sys
from pathlib import Path

import comparison
import pandas as pd
from conclusions import TESTS
from public_data import OUTPUT, DataFolder

import hopt

EXPERIMENTS = ("baseline", *TESTS)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiments", nargs="*", metavar="EXPERIMENT", help=f"of {', '.join(EXPERIMENTS)}")
    parser.add_argument("--data", type=Path, metavar="DIR", help="the public files; default: HOPT_DATA")
    parser.add_argument("--out", type=Path, default=OUTPUT, metavar="DIR", help="the results and reports")
    parser.add_argument("--workers", type=int, metavar="N", help="default: all cores")
    parser.add_argument(
        "--samples", type=int, metavar="N", help="for each case; the thesis takes 500 or more"
    )
    parser.add_argument("--iterations", type=int, metavar="N", help="for each case; the thesis takes 30")
    args = parser.parse_args()
    if unknown := set(args.experiments) - set(EXPERIMENTS):
        parser.error(
            f"{', '.join(sorted(unknown))}: no such experiment. Choose from {', '.join(EXPERIMENTS)}."
        )
    return args


def main(args: argparse.Namespace) -> None:
    show_each_warning_once()
    data = DataFolder(args.data)
    budget = {
        f"search.{key}": value for key in ("samples", "iterations") if (value := vars(args)[key]) is not None
    }
    studies = {name: data.load_study(name, budget) for name in args.experiments or EXPERIMENTS}
    if data.missing:
        print("The bundled example stands in for public files, so these figures do not test the thesis.\n")

    differences, verdicts = [], []
    for name, study in studies.items():
        results = hopt.run(study, args.out, workers=args.workers)
        shutil.copyfile(args.out / "report.html", args.out / f"{name}.html")
        if len(theirs := comparison.published(name)):
            title = f"Table {theirs['table'].iloc[0]}, {name}: our best designs (the thesis's in brackets)"
            show(title, comparison.best_designs(name, results))
            differences += comparison.at_published_designs(name, results)
        if name in TESTS:
            verdicts += TESTS[name](results)

    if differences:
        title = "At the thesis's own 2020 designs: ours less theirs (aims: cost 5%, energy 8%, BCR 0.04)"
        show(title, comparison.differences(differences))
    if verdicts:
        rows = [(text, "yes" if holds else "no", evidence) for text, holds, evidence in verdicts]
        show("Table 4.10", pd.DataFrame(rows, columns=["Conclusion", "Reproduced", "Evidence"]))
    print(f"Each experiment's report is in {args.out}.")


def show_each_warning_once() -> None:
    """Every case reads the same few files, and would repeat what was changed in them."""
    seen = set()

    def is_new(record: logging.LogRecord) -> bool:
        before = len(seen)
        seen.add(record.getMessage())
        return len(seen) > before

    handler = logging.StreamHandler()
    handler.addFilter(is_new)
    logging.basicConfig(format="note: %(message)s", handlers=[handler])


def show(title: str, table: pd.DataFrame) -> None:
    print(f"{title}\n\n{comparison.markdown(table)}\n", flush=True)


if __name__ == "__main__":
    try:
        main(arguments())
    except hopt.InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
