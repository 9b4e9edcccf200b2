# A tower, PV and a battery behind one connection, within the bounds of Cox (2022), table 4.4.

site:
  weather: example:daggett
  prices: example:rice-2015

plant:
  grid: {limit_mw: 100}
  tower:
    cycle_mw: 100
    solar_multiple: {min: 0.8, max: 3.0}
    storage_hours: {min: 4, max: 16}
  pv:
    dc_mw: {min: 1, max: 300}
  battery:
    power_mw: {min: 1, max: 100}
    energy_mwh: {min: 1, max: 600}

search:
  samples: 100
  iterations: 40
