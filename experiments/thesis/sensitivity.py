"""How the thesis's best tower depends on its costs and finance, and the capacity payment at which it pays."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
from public_data import OUTPUT, DataFolder

import hopt

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--data", type=Path, metavar="DIR", help="the public files; default: HOPT_DATA")
parser.add_argument("--out", type=Path, default=OUTPUT, metavar="DIR", help="the results and the figure")
parser.add_argument("--workers", type=int, metavar="N", help="default: all cores")
parser.add_argument("--sobol-samples", type=int, default=64, metavar="N", help="a power of two")
args = parser.parse_args()

try:
    study = DataFolder(args.data).load_study("assumptions", {"sensitivity.sobol_samples": args.sobol_samples})
    found = hopt.sensitivity(study, args.out, workers=args.workers)
except hopt.InputError as error:
    parser.error(str(error))

for name in ("tornado", "sobol", "break_even"):
    print(f"{name}\n{getattr(found, name).to_string(index=False, float_format='{:.3g}'.format)}\n")

figure, (upper, lower) = plt.subplots(2, figsize=(9, 9), layout="constrained")
hopt.plots.tornado(found, ax=upper)
hopt.plots.sobol(found, ax=lower)
figure.savefig(args.out / "sensitivity.png", dpi=130)
print(f"{found.evaluated} evaluations, {found.dispatched} dispatched. Wrote {args.out / 'sensitivity.png'}")
