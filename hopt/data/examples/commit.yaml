# The modified IEEE RTS-79 of Du et al. (2019): 2,412 MW of thermal units, 300 MW of solar thermal,
# 1,500 MW of wind and 1,500 MW of PV for a peak load of 2,850 MW.
# The sizes are the paper's. The buses of the new plants, and which units they replace, are assumed.
# Every series, and every forecast, is modelled from the bundled weather; none is measured.
network: example:rts-24
units: example:rts-24
load: example:load

series:
  wind: {actual: example:wind, forecast_skill: 0.7}
  pv: {actual: example:pv, forecast_skill: 0.7}
  field: {actual: example:field, forecast_skill: 0.7}

wind:
  wind14: {bus: 14, capacity_mw: 500, series: wind}
  wind21: {bus: 21, capacity_mw: 500, series: wind}
  wind22: {bus: 22, capacity_mw: 500, series: wind}
pv:
  pv3: {bus: 3, capacity_mw: 500, series: pv}
  pv10: {bus: 10, capacity_mw: 500, series: pv}
  pv19: {bus: 19, capacity_mw: 500, series: pv}
solar_thermal:
  csp2: {bus: 2, capacity_mw: 150, series: field, solar_multiple: 2.4, storage_hours: 8}
  csp13: {bus: 13, capacity_mw: 150, series: field, solar_multiple: 2.4, storage_hours: 8}

start: 2015-04-10
variant: simplified   # or two_stage, full
look_ahead_days: 3
scenarios: {real_time: 3, look_ahead: 2}   # the paper has 10 and 10
solver: {gap: 0.01, time_limit_s: 60}   # for each day; the full variant tends to use it all
