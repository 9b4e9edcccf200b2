# A 48-hour plan for the 110 MW tower of Cox (2022), table 2.3, from its "low temperature tank" state.
state:
  hot_fill: 0.2          # share of the salt that is in the hot tank
  hot_c: 500
  cold_c: 300
  receiver: "off"        # or starting, collecting, standby, draining
  cycle: standby         # or off, starting, generating
forecast:
  start: 2015-06-20 05:00                           # in the site's standard time
  weather: example:daggett
  prices: {file: example:rice-2015, scale: 3.234}   # a mean of 100 per MWh, as in the thesis
# plant: {storage: {capacity_mwht: 2770}, cycle: {min_up_hours: 3}}
model:
  nonlinear_hours: 24    # with flows and temperatures; the rest has only heat
solve:
  method: branch         # or phased, direct
  time_limit_s: 60
  gap: 0.02
