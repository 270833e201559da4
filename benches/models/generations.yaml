title: A life cycle of 79 ages, 18 shocks and 40 asset points, with three interactions

parameters:
  points: 40
  top: 60
  aversion: 2
  tax: 0.12
  capital_share: 0.36
  depreciation: 0.06
  births: 0.01
  moves: rouwenhorst_matrix(18, 0.95)
  newborn: stationary(moves)
  log_skills: rouwenhorst_grid(18, 0.95, 0.14)
  skills: exp(log_skills) / sum(newborn * exp(log_skills))
  ages: range(0, 78)
  deaths: 0.0005 * exp(0.08 * ages)

discount: 0.985
temperature: 0

states:
  age: ages
  skill: skills
  assets: top * linspace(0, 1, points)^2
actions:
  saving: interval(0, min(cash, top))
exit: if(age == 78, 1, deaths[age])
entry:
  growth: births
  states:
    age: 0
    skill: choice(skills, newborn)
    assets: 0
interactions:
  ratio:
    value: mean(saving) / (1 + births) / mean(efficiency)
    bounds: [3, 12]
  pension:
    value: tax * wage * mean(efficiency) / mean(age >= 45)
    bounds: [0.1, 1.5]
  bequest:
    value: (1 + interest) * mean(saving * if(age == 78, 1, deaths[age])) / (1 + births)
    bounds: [0, 0.3]

let:
  interest: capital_share * ratio^(capital_share - 1) - depreciation
  wage: (1 - capital_share) * ratio^capital_share
  efficiency: if(age < 45, skill * exp(0.04 * age - 0.0007 * age^2), 0)
  cash: (1 + interest) * assets + bequest + if(age < 45, (1 - tax) * wage * efficiency, pension)
next:
  age: age + 1
  skill: choice(skills, moves[index(skill)])
  assets: lottery(grid(assets), saving)
payoff: (cash - saving)^(1 - aversion) / (1 - aversion)
