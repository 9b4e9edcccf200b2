# Five controllers of the 50 MW trough plant of Velarde et al. (2023), on the bundled year.
weather: example:daggett
prices: example:rice-2015
day: 03-21                  # the first day; scenarios come from the 60 days before it
days: 6
horizon_days: 4
step_minutes: 20
scenarios: 15
# Without a forecast, every day to come is expected to be like yesterday.
# forecast: [sunny, sunny, {sky: partly_cloudy, windy: true}, cloudy, sunny, sunny]
# sized_plant: results      # the best design of a run, in place of the paper's plant
