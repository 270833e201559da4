title: A small case of every method and kind of stage
seed: 5
stages:
  shop:
    model: {file: models/shop.yaml}
  exact:
    solve:
      model: shop
      temperature: 0.3
      tolerance: 1e-7
      sweep:
        method: [auto, bisection, brent, fixed-point, population, simplicial]
        bellman: [newton, value-iteration]
  learned:
    solve:
      model: shop
      temperature: 0.3
      samples: 40000
      cases:
        - {method: q-learning, max_iterations: 3}
        - {method: q-learning, max_iterations: 3, recipe: true}
        - {method: double-q, max_iterations: 3}
        - {method: policy-gradient, max_iterations: 3}
        - {method: sample-average, max_iterations: 3}
        - {method: learn}
      replicates: 2
  vector:
    solve:
      model: savings
      set: {wealth_points: 8, rate_points: 9}
      cases:
        - {method: auto}
        - {method: simplicial, learner: sample-average, intervals: [6], updates: 5000, steps: 5000, max_iterations: 10}
      expect: limit
  every:
    solve: {model: ridesharing, select: all}
  mixed:
    solve: {model: aiyagari, set: {points: 40}}
  continuous:
    solve: {model: models/repairs.yaml, sweep: {beta: [0.9, 0.95]}}
  patience:
    optimize: {model: models/repairs.yaml, maximize: spread, over: {beta: [0.9, 0.95]}, intervals: 3, starts: 1}
  normal:
    solve: {model: social-learning}
  program:
    solve: {model: examples/ridesharing.yaml, method: sample-average, samples: 10000, max_iterations: 2}
  curve:
    response: {model: capacity, points: 300, temperature: 5}
  bounds:
    errors: {model: ridesharing, temperature: 0.5, updates: 3000, steps: 3000, max_iterations: 2, scan: 16}
  slopes:
    sensitivity: {model: shop, temperature: 0.3, parameters: [price]}
  fitted:
    calibrate: {model: shop, temperature: 0.3, targets: {mean_stock: 3}, over: {holding: [2, 8]}, intervals: 3, within: 1e-4}
  best:
    optimize: {model: shop, temperature: 0.3, maximize: platform_revenue, over: {holding: [2, 12]}, intervals: 3, starts: 1}
  finer:
    refine: {model: aiyagari-continuous, set: {points: 10}, parameters: points, doublings: 3}
  crowd:
    finite: {model: shop, agents: [10, 100], periods: 20, burn_in: 5}
  lives:
    panel: {model: hopenhayn, agents: 20, periods: 5}
  reform:
    transition: {model: hopenhayn, periods: 40, path: {entry_cost: [5, 5.2]}, snapshots: [1], jacobians: true, temperature: 1}
  boom:
    transition: {model: krusell-smith, set: {points: 20}, periods: 200, path: {technology: technology + 0.01 * 0.8^t}, linear: true}
  functions:
    aggregate:
      from: {f: curve}
      sql: >
        SELECT production, EXP(-residual) AS a, LN(residual) AS b, POW(residual, production / 7) AS c, LOG10(residual) AS d,
          LOG1P(residual) AS e, LOG2(residual) AS g, SIN(residual) + COS(residual) + TAN(residual) + ATAN(residual) AS h,
          CBRT(residual) AS i, SUM(residual) OVER (ORDER BY production) AS running, SQRT(-residual) AS undefined
        FROM f
  groups:
    aggregate:
      from: {p: exact.policy, d: exact.distribution}
      sql: >
        WITH joint AS (
          SELECT p.method, p.level, SUM(p.probability * d.mass) AS mass
          FROM p JOIN d ON p.method = d.method AND p.bellman = d.bellman AND p.stock = d.stock GROUP BY p.method, p.level)
        SELECT level, AVG(mass) AS mass, STDDEV(mass) AS spread, MEDIAN(mass) AS middle, COUNT(DISTINCT mass) AS kinds
        FROM joint GROUP BY level
  totals:
    aggregate:
      from: {f: curve}
      sql: SELECT SUM(residual) AS total, VARIANCE(residual) AS spread, CORR(residual, production) AS link FROM f
  lines:
    plot: {from: functions, kind: lines, x: production, y: a, log: [y]}
  map:
    plot: {from: exact.distribution, where: {bellman: newton}, kind: heatmap, x: stock, y: method, value: mass}
  rows:
    table: {from: groups}
  numbers:
    macros: {from: totals}
  claims:
    ledger:
      topics: [{topic: Drivers, from: every, claims: [{claim: Half are free, published: 0.5, ours: MIN(available), tolerance: 1e-9}]}]
  copy:
    command: {run: cat outputs/study/rows/table.tex > outputs/copied.txt, inputs: [outputs/study/rows/table.tex], outputs: [outputs/copied.txt]}
