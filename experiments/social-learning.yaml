title: Social learning
notes: |
  Agents mix their own belief, the mean belief $m$ and a private signal whose precision they buy with effort. Light does
  not state the discount factor; it is 0.95 here, as in the other two platform models.
seed: 1

x-precisions: &precisions
  precision: [5, 15]

stages:
  society:
    model: {file: models/social-learning.yaml}
  model_numbers:
    macros: {from: society, prefix: beliefs.model}

  exact:
    notes: Sharper signals should narrow beliefs and leave their mean near the truth.
    solve: {model: society, sweep: *precisions}
  learned:
    notes: Light's numbers come from one run of Algorithm 2. These are many, set up as in the inventory study.
    solve:
      model: society
      updates: 100000
      steps: 200000
      tolerance: 1e-3
      max_iterations: 25
      cases:
        - {case: Light's recipe, method: q-learning, recipe: true}
        - {case: Sample averages, method: sample-average}
      sweep: *precisions
      replicates: 20
      expect: [converged, budget, boundary]
  bands:
    aggregate:
      from: {learned: learned.distribution}
      sql: >
        SELECT "case" AS learner, precision, belief, MEDIAN(mass) AS mass,
          QUANTILE_CONT(mass, 0.1) AS low, QUANTILE_CONT(mass, 0.9) AS high
        FROM learned GROUP BY "case", precision, belief
  shape:
    plot:
      from: exact.distribution
      kind: bars
      x: belief
      y: mass
      legend: Exact
      layers:
        - {from: bands, kind: points, series: learner, low: low, high: high}
      facet: precision
      labels: {y: Share of agents, facet: Precision γ, series: ""}
      height: 2.6
  accuracy:
    aggregate:
      from: {runs: learned, exact: exact}
      sql: >
        WITH truth AS (SELECT precision, consensus AS exact_m, belief_variance AS exact_variance FROM exact)
        SELECT "case" AS learner, precision, FIRST(exact_m) AS exact_m, MEDIAN(consensus) AS m,
          QUANTILE_CONT(consensus, 0.1) AS low, QUANTILE_CONT(consensus, 0.9) AS high,
          MEDIAN(ABS(consensus - exact_m)) AS error, FIRST(exact_variance) AS exact_variance,
          MEDIAN(belief_variance) AS variance, SUM(CASE WHEN status = 'converged' THEN 1 ELSE 0 END) AS met
        FROM runs JOIN truth USING (precision) GROUP BY "case", precision
  errors:
    table:
      from: accuracy
      group: learner
      columns:
        - learner
        - {column: precision, latex_label: $\gamma$}
        - {column: exact_m, latex_label: Exact $m$, format: .4f}
        - {column: m, latex_label: Median $m$, format: .4f}
        - {column: low, label: 10%, format: .4f}
        - {column: high, label: 90%, format: .4f}
        - {column: error, format: .4f}
        - {column: met, label: Met}
        - {column: exact_variance, label: Exact var., format: .4f}
        - {column: variance, label: Median var., format: .4f}

  headline:
    aggregate:
      from: {runs: exact, accuracy: accuracy}
      sql: >
        WITH sorted AS (SELECT * FROM runs ORDER BY precision),
        extremes AS (
          SELECT FIRST(precision) AS low_precision, FIRST(consensus) AS low_mean, FIRST(belief_variance) AS low_variance,
            LAST(precision) AS high_precision, LAST(consensus) AS high_mean, LAST(belief_variance) AS high_variance
          FROM sorted),
        learned AS (SELECT * FROM accuracy WHERE learner LIKE 'Light%' ORDER BY precision),
        recipe AS (SELECT FIRST(variance) AS low_recipe, LAST(variance) AS high_recipe FROM learned)
        SELECT * FROM extremes CROSS JOIN recipe
  numbers:
    macros:
      from: headline
      prefix: beliefs
      columns:
        low_precision: auto
        low_mean: .4f
        low_variance: .4f
        low_recipe: .4f
        high_precision: auto
        high_mean: .4f
        high_variance: .4f
        high_recipe: .4f
