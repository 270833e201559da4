title: Finite populations
notes: $N$ agents keep the mean field's policy, but move under the interaction that they themselves produce.
seed: 1

x-sizes: &sizes
  agents: [10, 30, 100, 300, 1000, 3000]
  periods: 400
  burn_in: 100
  replicates: 8

stages:
  retailers:
    finite: {<<: *sizes, model: models/inventory.yaml}
  drivers:
    finite: {<<: *sizes, model: models/ridesharing.yaml}
  movers:
    notes: A disturbance is multiplied by minus the overshoot in each period.
    finite: {<<: *sizes, model: models/two-state.yaml, sweep: {overshoot: [0.9, 1.1]}}
  summary:
    aggregate:
      from: {retailers: retailers.gaps, drivers: drivers.gaps, movers: movers.gaps}
      sql: >
        WITH runs AS (
          SELECT 'Inventory' AS model, size, gap, independent_gap, growth_factor FROM retailers
          UNION ALL SELECT 'Ridesharing' AS model, size, gap, independent_gap, growth_factor FROM drivers
          UNION ALL SELECT CONCAT('Two states, k = ', CAST(overshoot AS VARCHAR)) AS model, size, gap, independent_gap, growth_factor
          FROM movers)
        SELECT model, size, COUNT(*) AS seeds, MEDIAN(gap) AS gap, MIN(gap) AS low, MAX(gap) AS high,
          MEDIAN(independent_gap) AS noise, FIRST(growth_factor) AS growth_factor
        FROM runs GROUP BY model, size
  gaps:
    plot:
      from: summary
      kind: points
      x: size
      y: gap
      low: low
      high: high
      legend: Own interaction
      layers:
        - {kind: lines, y: noise, legend: Sampling noise alone}
      facet: model
      facet_columns: 4
      log: [x, y]
      limits: {y: [1e-3, 1]}
      labels: {x: Agents N, y: Gap to the mean field, facet: ""}
      height: 2.5
  fits:
    notes: The exponent is the least-squares slope of the log gap on log N, from 100 agents up.
    aggregate:
      from: {summary: summary}
      sql: >
        WITH logs AS (SELECT *, LN(CAST(size AS DOUBLE)) AS x, LN(gap) AS y FROM summary WHERE size >= 100 ORDER BY size)
        SELECT model, FIRST(growth_factor) AS growth_factor,
          (AVG(x * y) - AVG(x) * AVG(y)) / (AVG(x * x) - AVG(x) * AVG(x)) AS exponent,
          FIRST(size) AS fitted_from, LAST(gap) AS gap, LAST(gap) / LAST(noise) AS amplification
        FROM logs GROUP BY model
  rates:
    table:
      from: fits
      columns:
        - model
        - {column: growth_factor, format: .3f}
        - {column: exponent, format: .2f}
        - {column: gap, format: .4f}
        - {column: amplification, label: Gap over noise, format: .2f}

  every_city:
    notes: The growth factor belongs to the infinite population, so a token simulation is enough to obtain it.
    finite: &token {model: models/ridesharing.yaml, select: all, agents: 10, periods: 1, burn_in: 0}
  every_good:
    finite: {<<: *token, model: models/adoption.yaml}
  headline:
    aggregate:
      from: {summary: summary, fits: fits, paths: drivers.paths, city: every_city.gaps, good: every_good.gaps}
      sql: >
        WITH sizes AS (SELECT MAX(seeds) AS seeds, MIN(size) AS smallest, MAX(size) AS largest FROM summary),
        marked AS (SELECT *, MAX(period) OVER () AS periods, MIN(size) OVER () AS fewest FROM paths),
        endings AS (
          SELECT replicate, MAX(periods) AS periods, MIN(available) AS least_free FROM marked
          WHERE size = fewest AND period > periods - 20 GROUP BY replicate),
        stuck AS (SELECT MAX(periods) AS periods, SUM(CASE WHEN least_free > 1 - 1e-9 THEN 1 ELSE 0 END) AS idle_runs FROM endings),
        idle AS (SELECT LAST(growth_factor) AS idle_growth FROM city),
        tipping AS (SELECT MAX(growth_factor) AS adoption_growth FROM good),
        fitted AS (SELECT MIN(fitted_from) AS fitted_from FROM fits)
        SELECT * FROM sizes CROSS JOIN stuck CROSS JOIN idle CROSS JOIN tipping CROSS JOIN fitted
  numbers:
    macros:
      from: headline
      prefix: finite
      columns: {seeds: d, smallest: d, largest: ",d", fitted_from: d, periods: d, idle_runs: d, idle_growth: .2f, adoption_growth: .2f}
