"""Time whole commands, from start to finish, as a user meets them. Run it on a quiet machine.

python experiments/benchmarks/commands.py [--cold]
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time

EVALUATE = ["evaluate", "example:tower"]
EVALUATE += ["--set", "plant.tower.solar_multiple=2.3", "--set", "plant.tower.storage_hours=10"]
RUN = ["run", "example:tower", "--workers", "2"]
THESIS_BUDGET = ["--set", "search.samples=500", "--set", "search.iterations=30"]


def seconds(arguments: list[str], *, cold: bool = False) -> float:
    """Run hopt in an empty folder; if ``cold``, with an empty cache as well."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | ({"HOPT_CACHE": folder} if cold else {})
        started = time.perf_counter()
        command = [sys.executable, "-m", "hopt", *arguments]
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
        return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--cold", action="store_true", help="also time the first command of an installation")
    if parser.parse_args().cold:
        print(f"the first hopt evaluate, which compiles: {seconds(EVALUATE, cold=True):.0f} s", flush=True)
    seconds(EVALUATE)
    for name, arguments, repeats in (
        ("hopt --help", ["--help"], 5),
        ("hopt evaluate", EVALUATE, 5),
        ("hopt run, 120 designs", RUN, 1),
        ("hopt run, 530 designs", RUN + THESIS_BUDGET, 1),
    ):
        print(f"{name}: {statistics.median(seconds(arguments) for _ in range(repeats)):.2f} s", flush=True)


if __name__ == "__main__":
    main()
