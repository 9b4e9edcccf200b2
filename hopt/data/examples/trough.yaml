# A 100 MW parabolic trough plant: how large should its field and its store be?

site:
  weather: example:daggett
  prices: example:rice-2015

plant:
  grid: {limit_mw: 100}
  trough:
    cycle_mw: 100
    solar_multiple: {min: 0.8, max: 3.0}
    storage_hours: {min: 4, max: 16}

search:
  samples: 100
  iterations: 20
