title: An Aiyagari economy of 180 states, with five parameters to calibrate

parameters: {beta: 0.96, aversion: 2, persistence: 0.9, risk: 0.2, depreciation: 0.08}
discount: beta
temperature: 0
states:
  assets: 40 * linspace(0, 1, 60)^2
  income: exp(rouwenhorst_grid(3, persistence, risk))
actions:
  saving: interval(0, min(cash, 40))
interactions:
  capital: {value: mean(assets), bounds: [4, 12]}
let:
  interest: 0.36 * capital^-0.64 - depreciation
  cash: (1 + interest) * assets + 0.64 * capital^0.36 * income
next:
  assets: lottery(grid(assets), saving)
  income: choice(grid(income), rouwenhorst_matrix(3, persistence)[index(income)])
payoff: (cash - saving)^(1 - aversion) / (1 - aversion)
report:
  rate: interest
  inequality: gini(assets)
  spread: variance(log(income))
  smoothing: variance(log(cash - saving))
