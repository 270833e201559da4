title: Saving at a return that is drawn after the choice

parameters:
  points: 300
  top: 100
  incomes: exp(rouwenhorst_grid(5, 0.9, 0.2))
  moves: rouwenhorst_matrix(5, 0.9)

discount: 0.95
temperature: 0

states:
  income: incomes
  assets: top * linspace(0, 1, points)^2

actions:
  saving: interval(0, min(cash, top / 1.25))

interactions:
  wealth: {value: mean(assets), bounds: [2, 12]}

let:
  cash: assets + income
  luck: choice([-0.1, 0, 0.1], [0.25, 0.5, 0.25])
  gross: 1 + 0.06 / sqrt(wealth) + luck

next:
  income: choice(incomes, moves[index(income)])
  assets: lottery(grid(assets), gross * saving)

payoff: -1 / (cash - saving)
