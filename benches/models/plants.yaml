title: Investment that is partly irreversible and has a convex cost, under one demand curve

parameters:
  points: 150
  capitals: exp(linspace(-1, 3, points))
  levels: tauchen_grid(11, 0.85, 0.15, 3)
  moves: tauchen_matrix(11, 0.85, 0.15, 3)

discount: 0.95
temperature: 0

states:
  productivity: levels
  capital: capitals

actions:
  target: capitals

interactions:
  output: {value: mean(made), bounds: [1, 6]}

let:
  made: exp(productivity) * capital^0.6
  invested: target - 0.9 * capital

next:
  productivity: choice(levels, moves[index(productivity)])
  capital: target

payoff: 0.7 * made / sqrt(output) - max(invested, 0.8 * invested) - 0.1 * invested^2 / capital
