"""The designs that are compared.

`CASES` span the bounds of Cox (2022), table 4.4: solar multiple 0.8 to 3, storage 4 to 16 h, PV 1 to 300 MW,
battery 1 to 100 MW and 1 to 600 MWh. Each was chosen before it was compared with SAM. A held-out case that
prompts a change to the fast simulation becomes a tuning case, and new ones are added to keep half held out.
"""

from typing import NamedTuple

SITES = {
    "Daggett": "example:daggett",
    "Antofagasta": "antofagasta_chile_sam.csv",
    "Quillayute": "quillayute_wa_cloudy.tm2",
}
TOLERANCE = {"Daggett": 2, "Antofagasta": 2, "Quillayute": 5}  # percent


class Case(NamedTuple):
    site: str
    plant: dict
    held_out: bool
    curtailment: str = "economic"

    @property
    def name(self):
        parts = (
            f"{part} " + "/".join(f"{size:g}" for key, size in sizes.items() if key != "cycle_mw")
            for part, sizes in self.plant.items()
        )
        return ", ".join(parts) + (" (avoid)" if self.curtailment == "avoid" else "")


def tower(solar_multiple, storage_hours):
    return {"tower": {"cycle_mw": 100, "solar_multiple": solar_multiple, "storage_hours": storage_hours}}


def trough(solar_multiple, storage_hours):
    return {"trough": tower(solar_multiple, storage_hours)["tower"]}


def pv(dc_mw):
    return {"pv": {"dc_mw": dc_mw}}


def battery(power_mw, energy_mwh):
    return {"battery": {"power_mw": power_mw, "energy_mwh": energy_mwh}}


def heater(power_mw):
    return {"heater": {"power_mw": power_mw}}


TUNING, HELD_OUT = False, True
CASES = (
    Case("Daggett", tower(2.3, 10), TUNING),
    Case("Daggett", tower(0.8, 16), TUNING),
    Case("Daggett", tower(3, 4), HELD_OUT),
    Case("Daggett", tower(0.8, 4) | pv(300) | heater(100), TUNING),
    Case("Daggett", tower(3, 16) | pv(300) | battery(100, 600), HELD_OUT, "avoid"),
    Case("Daggett", pv(300) | battery(100, 600), TUNING),
    Case("Daggett", trough(2, 6), TUNING, "avoid"),
    Case("Daggett", trough(0.8, 4), TUNING),
    Case("Daggett", trough(0.8, 16), HELD_OUT),
    Case("Daggett", trough(3, 4), HELD_OUT),
    Case("Daggett", trough(3, 16), HELD_OUT),
    Case("Antofagasta", tower(3, 4), TUNING, "avoid"),
    Case("Antofagasta", tower(0.8, 4) | pv(1) | battery(1, 1), HELD_OUT),
    Case("Antofagasta", tower(1.7, 16) | pv(200) | heater(50), HELD_OUT),
    Case("Antofagasta", pv(100) | battery(100, 300), HELD_OUT),
    Case("Antofagasta", trough(0.8, 16), TUNING),
    Case("Antofagasta", trough(3, 4), TUNING),
    Case("Antofagasta", trough(0.8, 4), HELD_OUT),
    Case("Antofagasta", trough(3, 16), HELD_OUT, "avoid"),
    Case("Quillayute", tower(3, 16), TUNING),
    Case("Quillayute", tower(0.8, 4), TUNING),
    Case("Quillayute", tower(1.7, 10), HELD_OUT, "avoid"),
    Case("Quillayute", trough(3, 4), TUNING),
    Case("Quillayute", trough(2, 16), TUNING),
    Case("Quillayute", trough(1.4, 8), HELD_OUT),
    Case("Quillayute", trough(3, 16), HELD_OUT, "avoid"),
)

# The weather, a latitude to move it to, the receiver's MWt, and whether SolarPILOT also chooses the geometry.
FIELDS = (
    ("Daggett", 6, 110, False),
    ("Antofagasta", None, 0.8 * 100 / 0.412, False),
    ("Quillayute", None, 0.8 * 100 / 0.412, False),
    ("Antofagasta", None, 1.7 * 100 / 0.412, False),
    ("Daggett", None, 2.3 * 100 / 0.412, False),
    ("Antofagasta", None, 3 * 100 / 0.412, False),
    ("Quillayute", None, 3 * 100 / 0.412, False),
    ("Daggett", 19, 1200, False),
    ("Daggett", 44, 1700, False),
    ("Antofagasta", None, 110, True),
    ("Daggett", 44, 240, True),
)

MIRRORED = {
    "tower": tower(2.3, 10),
    "trough": trough(2, 6),
    "tracking PV": pv(120),
    "fixed PV": {"pv": {"dc_mw": 120, "tracking": "fixed"}},
}
