"""Load the thesis's studies with their public files from any folder, or with the bundled stand-ins."""

import os
import sys
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import yaml

import hopt

HERE = Path(__file__).resolve().parent
OUTPUT = HERE.parent / "output" / "thesis"


class PublicFile(NamedTuple):
    published: str
    stand_in: str | None


FILES = {
    "blythe_ca_33.617773_-114.588261_psmv3_60_tmy.csv": PublicFile(
        "NSRDB, in github.com/NREL/HOPP at f893c2c7d1, examples/CSP_PV_Battery_Analysis/02_weather_data",
        "example:daggett",
    ),
    "pricing-data-2020-IronMtn-002.csv": PublicFile(
        "CAISO OASIS, in github.com/NREL/HOPP at a5f123d895, resource_files/grid", "example:rice-2015"
    ),
    "caiso_net_load_2020.csv": PublicFile(
        "US EIA form 930: CISO's hourly demand less wind and solar, as the columns time and net_load_mw", None
    ),
    "rice_ca_nsrdb_2015.csv": PublicFile(
        "NSRDB, in github.com/NREL/dao-tk at d71e29e8c5, deploy/samples/clustering/2015_weather.csv",
        "example:daggett",
    ),
    "antofagasta_chile_sam.csv": PublicFile(
        "ASHRAE IWEC, in github.com/NREL/SolarPILOT at 9c8df47d48, "
        "deploy/climate_files/Chile CHL Antofagasta (INTL).csv",
        "example:daggett",
    ),
}


class DataFolder:
    """The folder given, else HOPT_DATA, else data/ beside this file. A file may lie at any depth in it."""

    def __init__(self, folder: str | Path | None = None) -> None:
        if folder and not Path(folder).is_dir():
            raise hopt.InputError(f"{folder} is not a folder. Name the one that holds the public data files.")
        self.folder = Path(folder or os.environ.get("HOPT_DATA") or HERE / "data").resolve()
        self.missing: set[str] = set()

    def load_study(self, name: str, values: dict[str, Any] | None = None) -> hopt.Study:
        """The study in studies/NAME.yaml, with these dotted keys set."""
        written = yaml.safe_load((HERE / "studies" / f"{name}.yaml").read_text(encoding="utf-8"))
        return hopt.load_study(self._with_files(written), values)

    def _with_files(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: self._with_files(item) for key, item in value.items()}
        if isinstance(value, str) and (name := PurePosixPath(value).name) in FILES:
            return self._find(name)
        return value

    def _find(self, name: str) -> str | None:
        if found := sorted(self.folder.rglob(name)):
            return str(found[0])
        published, stand_in = FILES[name]
        if name not in self.missing:
            self.missing.add(name)
            instead = f"The bundled {stand_in} stands in" if stand_in else "The dearest hours stand in"
            print(f"note: {name} is not in {self.folder}. {instead}. Source: {published}.", file=sys.stderr)
        return stand_in
