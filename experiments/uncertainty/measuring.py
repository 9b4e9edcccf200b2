"""What the three benchmarks share: the public data, and results that are kept as they come."""

import json
import os
import sys
import time
from pathlib import Path

OUTPUT = Path(__file__).resolve().parents[1] / "output" / "uncertainty"


def data_file(name):
    if "HOPT_DATA" not in os.environ:
        sys.exit(f"Set HOPT_DATA to the folder that holds {name}.")
    return str(Path(os.environ["HOPT_DATA"]) / name)


def measured(name, tool, case):
    """The summary of a case with its wall and CPU seconds, from an earlier run if there was one."""
    path = OUTPUT / f"{name}.json"
    if not path.exists():
        wall, cpu = time.perf_counter(), time.process_time()
        summary = tool(case).summary()
        summary |= {"wall_s": time.perf_counter() - wall, "cpu_s": time.process_time() - cpu}
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(summary, indent=1))
    return json.loads(path.read_text())
