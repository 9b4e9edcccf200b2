# PV with a 100 MW battery, within the bounds of Cox (2022), table 4.4.

site:
  weather: example:daggett
  prices: example:rice-2015

plant:
  grid: {limit_mw: 100}
  pv:
    dc_mw: {min: 100, max: 300}
  battery:
    power_mw: 100
    energy_mwh: {min: 1, max: 600}

search:
  samples: 100
  iterations: 20
