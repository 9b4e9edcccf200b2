"""Time the simplified model at the size of Du et al. (2019): 10 by 10 scenarios, three days of look-ahead.

    python experiments/commit/paper_size.py [DAY ...]

A DAY is `example`, the bundled case, or a season of the public case; the default is all five. A day that
has been measured is kept in experiments/output/commit/paper_size; delete it to measure again.
"""

import json
import resource
import sys
import time

import pandas as pd
from public_case import OUTPUT, SEASONS, public_values

from hopt import operate_commit

PAPER_SIZE = {"scenarios": {"real_time": 10, "look_ahead": 10}, "look_ahead_days": 3, "variant": "simplified"}
TARGET = {"gap": 0.01, "seconds": 300, "peak_gb": 4}


def measure(day):
    values = PAPER_SIZE | {"solver": {"gap": TARGET["gap"], "time_limit_s": TARGET["seconds"]}}
    if day != "example":
        values |= public_values() | {"start": SEASONS[day]}
    started = time.process_time()
    result = operate_commit("example:commit", values)
    cpu_seconds = time.process_time() - started
    summary = result.summary()
    return {
        "day": day,
        "scenarios": result.tables()["prices"]["scenario"].nunique() - 1,
        **{name: summary[name] for name in ("expected_cost", "look_ahead_cost", "gap", "seconds")},
        "cpu_seconds": cpu_seconds,
        # The process's peak so far, so at least this day's.
        "peak_gb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        / (1e9 if sys.platform == "darwin" else 1e6),
    }


def main(days):
    folder = OUTPUT / "paper_size"
    folder.mkdir(parents=True, exist_ok=True)
    rows = []
    for day in days:
        if day not in ("example", *SEASONS):
            sys.exit(f"{day} is not example or one of {', '.join(SEASONS)}.")
        path = folder / f"{day}.json"
        if not path.exists():
            path.write_text(json.dumps(measure(day)))
        rows.append(json.loads(path.read_text()))
    table = pd.DataFrame(rows)
    table["meets_target"] = (table[list(TARGET)] <= pd.Series(TARGET)).all(axis=1)
    print(table.round(4).to_string(index=False))
    return int(not table["meets_target"].all())


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or ["example", *SEASONS]))
