"""How far do the best tower and its benefit-to-cost ratio move when the dispatch cannot see the future?

python experiments/foresight.py [--workers N]
"""

import argparse
from pathlib import Path

import hopt

OUTPUT = Path(__file__).resolve().parent / "output" / "foresight"
FORECASTS = {
    "perfect": "perfect",
    "weather by persistence": {"weather": "persistence"},
    "prices by persistence": {"prices": "persistence"},
    "both by persistence": "persistence",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--workers", type=int, help="default: all cores")
    workers = parser.parse_args().workers
    # Wider than the example's ranges, so that no optimum is held at a bound.
    wide = {
        "plant.tower.solar_multiple": {"min": 1.5, "max": 4},
        "plant.tower.storage_hours": {"min": 6, "max": 20},
    }
    tower = hopt.load_study("example:tower", wide | {"search.samples": 40, "search.iterations": 24})
    print("| Forecast | Solar multiple | Storage, h | BCR | BCR of the design sized with perfect foresight |")
    print("|---|---|---|---|---|")
    foreseen = None
    for name, forecast in FORECASTS.items():
        study = tower.with_values({"dispatch.forecast": forecast})
        best = hopt.run(study, out=OUTPUT / name.replace(" ", "-"), workers=workers).best
        sizes = {key: best.design[key] for key in wide}
        foreseen = foreseen or sizes
        bcr = hopt.evaluate(study.with_values(foreseen)).metrics.bcr
        multiple, hours = sizes.values()
        print(f"| {name} | {multiple:.2f} | {hours:.1f} | {best.metrics.bcr:.4f} | {bcr:.4f} |", flush=True)


if __name__ == "__main__":
    main()
