title: Sensitivity, calibration and design
notes: How an equilibrium moves with the parameters, and how to choose them.

stages:
  slopes:
    notes: Each parameter takes three close values. The derivative at the middle one is set beside the slope between the others.
    sensitivity:
      model: models/capacity-continuous.yaml
      parameters: [intercept, slope, beta, cost, depreciation]
      cases:
        - {case: intercept, intercept: 49.999}
        - {case: intercept, intercept: 50}
        - {case: intercept, intercept: 50.001}
        - {case: slope, slope: 0.9999}
        - {case: slope, slope: 1}
        - {case: slope, slope: 1.0001}
        - {case: beta, beta: 0.979999}
        - {case: beta, beta: 0.98}
        - {case: beta, beta: 0.980001}
        - {case: cost, cost: 149.99}
        - {case: cost, cost: 150}
        - {case: cost, cost: 150.01}
        - {case: depreciation, depreciation: 0.509999}
        - {case: depreciation, depreciation: 0.51}
        - {case: depreciation, depreciation: 0.510001}
  compared:
    aggregate:
      from: {slopes: slopes.derivatives}
      sql: >
        WITH own AS (SELECT * FROM slopes WHERE parameter = "case"),
        spans AS (
          SELECT parameter, statistic, MEDIAN(parameter_value) AS setting, MEDIAN(derivative) AS derivative,
            (LAST(value) - FIRST(value)) / NULLIF(LAST(parameter_value) - FIRST(parameter_value), 0) AS difference
          FROM own GROUP BY parameter, statistic)
        SELECT *, ABS(difference / derivative - 1) AS gap FROM spans
  wide:
    aggregate:
      from: {compared: compared}
      sql: >
        WITH symbols (parameter, label) AS (VALUES
          ('intercept', 'Intercept α'), ('slope', 'Slope γ'), ('beta', 'Discount factor β'), ('cost', 'Cost of investment'),
          ('depreciation', 'Chance of wear')),
        means AS (SELECT parameter, setting, derivative, difference FROM compared WHERE statistic = 'production'),
        welfares AS (
          SELECT parameter, derivative AS welfare, difference AS welfare_difference FROM compared WHERE statistic = 'welfare')
        SELECT * FROM symbols JOIN means USING (parameter) JOIN welfares USING (parameter)
  derivatives:
    table:
      from: wide
      columns:
        - {column: label, latex_label: Parameter $\theta$}
        - {column: setting, label: Value, format: .2f}
        - {column: derivative, latex_label: $dm/d\theta$, format: .7g}
        - {column: difference, label: By differences, format: .7g}
        - {column: welfare, latex_label: $dW/d\theta$, format: .7g}
        - {column: welfare_difference, label: By differences, format: .7g}
  stepped:
    notes: On a grid of investments the derivative describes only the step of F that the equilibrium is on.
    sensitivity: {model: models/capacity.yaml, parameters: [intercept]}

  fitted:
    notes: The targets are round numbers for illustration, and not estimates for any country.
    calibrate:
      model: models/aiyagari-continuous.yaml
      set: {points: 50}
      targets: {interest_rate: 0.03, wealth_gini: 0.6}
      over: {beta: [0.94, 0.98], persistence: [0.8, 0.98]}
      intervals: 2
      within: 1e-6

  platform:
    optimize:
      model: models/inventory.yaml
      maximize: platform_revenue
      over: {share: [0.3, 0.7], holding: [0, 12]}
  section:
    notes: Plain solves along the edge of the box with the highest commission.
    solve:
      model: models/inventory.yaml
      set: {share: 0.3}
      sweep: {holding: "linspace(0, 12, 1201)"}
      expect: [converged, jump]
  grid_best:
    aggregate:
      from: {runs: inventory.exact_fees}
      sql: SELECT share, holding, platform_revenue FROM runs WHERE "case" = 'Baseline' ORDER BY platform_revenue DESC LIMIT 1
  ridge:
    plot: &ridge
      from: section
      kind: lines
      x: holding
      y: platform_revenue
      layers:
        - {from: grid_best, kind: points, legend: Best of the grid}
        - {from: platform.best, kind: points, legend: Best found}
      labels: {x: Holding cost h}
      width: 3.2
      height: 2.3
  summit:
    plot: {<<: *ridge, from: near_best}
  near_best:
    aggregate:
      from: {section: section, best: platform.best}
      sql: >
        WITH peak AS (SELECT holding AS best_holding FROM best),
        away AS (SELECT holding, platform_revenue, ABS(holding - best_holding) AS distance FROM section CROSS JOIN peak)
        SELECT * FROM away ORDER BY distance LIMIT 60

  headline:
    aggregate:
      from:
        compared: compared
        stepped: stepped.derivatives
        fitted: fitted.best
        best: platform.best
        trials: platform.trials
        grid: grid_best
      sql: >
        WITH checks AS (SELECT COUNT(gap) AS derivatives, MAX(gap) AS largest_gap FROM compared),
        smooth AS (SELECT derivative AS smooth_slope FROM compared WHERE statistic = 'production' AND parameter = 'intercept'),
        step AS (SELECT derivative AS stepped_slope FROM stepped WHERE statistic = 'production'),
        fit AS (SELECT beta, persistence, interest_rate, wealth_gini FROM fitted),
        peak AS (SELECT share, holding, platform_revenue AS revenue FROM best),
        peak_count AS (
          SELECT COUNT(*) AS trials, MIN(share) AS least_share, MAX(share) AS most_share, MIN(holding) AS least_holding,
            MAX(holding) AS most_holding
          FROM trials),
        coarse AS (SELECT holding AS grid_holding, platform_revenue AS grid_revenue FROM grid)
        SELECT *, revenue / grid_revenue - 1 AS gain
        FROM checks CROSS JOIN smooth CROSS JOIN step CROSS JOIN fit CROSS JOIN peak
          CROSS JOIN peak_count CROSS JOIN coarse
  numbers:
    macros:
      from: headline
      prefix: design
      columns:
        derivatives: d
        largest_gap: .1e
        smooth_slope: .3f
        stepped_slope: .3f
        beta: .5f
        persistence: .4f
        interest_rate: .4%
        wealth_gini: .5f
        share: auto
        holding: .4f
        revenue: .4f
        trials: ",d"
        least_share: auto
        most_share: auto
        least_holding: auto
        most_holding: auto
        grid_holding: auto
        grid_revenue: .4f
        gain: .2%
