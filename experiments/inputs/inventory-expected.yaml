title: Inventory competition with expected payoffs
notes: |
  The built-in inventory model, except that a step pays the mean over demand, not what was drawn.
  The equilibrium is the same, and a learner sees less noise.

parameters:
  price: 30
  holding: 2
  shortage: 2
  sizes: range(0, 18) / 2
  chances: normalize(1 / (range(0, 18) + 5))

discount: 0.95
temperature: 1e-4

states:
  stock: range(0, 9)
actions:
  level: range(0, 9)
feasible: level >= stock
interactions:
  unmet:
    value: mean(max(own_demand - level, 0))
    bounds: [0, 9]

let:
  own_demand: choice(sizes, chances)
  demand: random_round(own_demand + unmet)
  # Sales bend only at a whole number, so rounding demand at random leaves their mean alone.
  mean_sold: sum(chances * clamp(sizes + unmet, 0, level))
  mean_demand: sum(chances * sizes) + unmet
next:
  stock: max(level - demand, 0)
payoff: price * mean_sold - (level - stock)^2 - holding * (level - mean_sold) - shortage * (mean_demand - mean_sold)
