# A two-day plan for the 115 MW tower of Mohammadzadeh et al., on the bundled year.
# One typical year gives few sequences to learn from. With real years, write for instance
#   weather: history/*.csv
#   testing_years: [2022, 2023]
weather: example:daggett
month: 5
testing_fraction: 0.3       # the month's last days only judge the plans
scenarios: 4                # for the MILP and heuristic 1; the paper has 14
# sized_plant: results      # the best design of a run, in place of the paper's plant
tariff: {peak_per_mwh: 100, off_peak_per_mwh: 40, peak_hours: [16, 17, 18, 19, 20, 21]}
milp: {time_limit_s: 8}
