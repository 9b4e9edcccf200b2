# Day-ahead offers for the 50 MW trough plant of Esteves et al. (2017), on the bundled year.
weather: example:daggett
prices: example:rice-2015
day: 04-26                            # the day of delivery
price_scenarios: {days: 25, keep: 10} # the 25 days before it, reduced to 10
solar_scenarios: {days: 10, keep: 5}
# sized_plant: results                # the best design of a run, in place of the paper's plant
start: {storage_mwht: 350, running: false}
shortfall_penalty: 0.3                # a shortfall is bought back at 1.3 times the price
confidence: 0.95
risk_weights: [0, 0.2, 0.4, 0.6, 0.8, 1]
