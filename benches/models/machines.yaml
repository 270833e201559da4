title: Replacing machines, with logit choices and a price that rises with demand

parameters:
  points: 300
  costs: tauchen_grid(9, 0.8, 0.1, 3)
  moves: tauchen_matrix(9, 0.8, 0.1, 3)

discount: 0.98
temperature: 0.5

states:
  wear: range(0, points - 1)
  cost: costs

actions:
  replace: [0, 1]

interactions:
  demand: {value: mean(replace), bounds: [0, 0.2]}

let:
  kept: wear * (1 - replace)
  use: choice([0, 1, 2], [0.3, 0.5, 0.2])

next:
  wear: min(kept + use, points - 1)
  cost: choice(costs, moves[index(cost)])

payoff: -3 * exp(cost) * kept / points - replace * (6 + 200 * demand)
