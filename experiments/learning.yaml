title: A learner with an error bar
notes: |
  The method `learn` against Light's recipe for Algorithm 2, at about the same number of simulator steps. Each is judged by its
  distance from the exact equilibrium. The bracket moves a little with the seed, so that no root lies on a midpoint by luck.
seed: 1

x-settings:
  - &stock {model: retail, sweep: {holding: [2, 8]}}
  - &rides {model: city, sweep: {long_fare: [10]}}
  - &beliefs {model: society, sweep: {precision: [5]}}
  - &firms {model: market, sweep: {intercept: [50]}}
x-other-settings:
  - &other-stock {model: retail, sweep: {holding: [5, 12]}}
  - &other-rides {model: city, sweep: {long_fare: [5, 7.5]}}
  - &other-beliefs {model: society, sweep: {precision: [10, 15]}}
  - &other-firms {model: market, sweep: {intercept: [45, 55]}}

x-seeded: &seeded {jitter: &jitter 0.05, expect: [converged, budget, boundary]}
x-learn: &learn {<<: *seeded, method: learn, cases: [{samples: 4000000}], replicates: 100}
x-fewer: &fewer {<<: *learn, cases: [{samples: 62500}, {samples: 250000}, {samples: 1000000}], replicates: 7}
x-other: &other {<<: *learn, cases: [{samples: 1000000}], replicates: 10}
x-recipe: &recipe
  <<: *seeded
  method: q-learning
  recipe: true
  cases: [{updates: 100000, steps: 200000, max_iterations: 13, jitter: *jitter}]
  replicates: 21

stages:
  retail:
    model: {file: models/inventory.yaml}
  city:
    model: {file: models/ridesharing.yaml}
  society:
    model: {file: models/social-learning.yaml}
  market:
    model: {file: models/capacity.yaml}

  stock_exact: {solve: *stock}
  stock_learn: {solve: {<<: [*stock, *learn]}}
  stock_fewer: {solve: {<<: [*stock, *fewer]}}
  stock_recipe: {solve: {<<: [*stock, *recipe]}}
  stock_other_exact: {solve: *other-stock}
  stock_other: {solve: {<<: [*other-stock, *other]}}

  rides_exact: {solve: *rides}
  rides_learn: {solve: {<<: [*rides, *learn]}}
  rides_fewer: {solve: {<<: [*rides, *fewer], expect_warnings: interval may be too narrow}}
  rides_recipe: {solve: {<<: [*rides, *recipe]}}
  rides_other_exact: {solve: *other-rides}
  rides_other: {solve: {<<: [*other-rides, *other]}}

  beliefs_exact: {solve: *beliefs}
  beliefs_learn: {solve: {<<: [*beliefs, *learn]}}
  beliefs_fewer: {solve: {<<: [*beliefs, *fewer]}}
  beliefs_recipe: {solve: {<<: [*beliefs, *recipe]}}
  beliefs_other_exact: {solve: *other-beliefs}
  beliefs_other: {solve: {<<: [*other-beliefs, *other]}}

  firms_exact: {solve: *firms}
  firms_learn: {solve: {<<: [*firms, *learn]}}
  firms_fewer: {solve: {<<: [*firms, *fewer], expect_warnings: interval may be too narrow}}
  firms_recipe: {solve: {<<: [*firms, *recipe]}}
  firms_other_exact: {solve: *other-firms}
  firms_other: {solve: {<<: [*other-firms, *other]}}

  stock:
    notes: Each model's runs in one shape, beside the exact equilibrium.
    aggregate:
      from: {learn: stock_learn, fewer: stock_fewer, recipe: stock_recipe, other: stock_other,
        exact: stock_exact, other_exact: stock_other_exact}
      sql: >
        WITH runs AS (
          SELECT 'learn' AS study, samples, holding, unmet, unmet_low, unmet_high FROM learn
          UNION ALL SELECT 'fewer' AS study, samples, holding, unmet, unmet_low, unmet_high FROM fewer
          UNION ALL SELECT 'other' AS study, samples, holding, unmet, unmet_low, unmet_high FROM other
          UNION ALL SELECT 'recipe' AS study, samples, holding, unmet, unmet_low, unmet_high FROM recipe),
        truth AS (SELECT holding, unmet AS exact_m FROM exact UNION SELECT holding, unmet AS exact_m FROM other_exact)
        SELECT study, CAST(samples AS DOUBLE) AS samples, holding AS parameter, unmet AS m, unmet_low AS low,
          unmet_high AS high, exact_m
        FROM runs JOIN truth USING (holding)
  rides:
    aggregate:
      from: {learn: rides_learn, fewer: rides_fewer, recipe: rides_recipe, other: rides_other,
        exact: rides_exact, other_exact: rides_other_exact}
      sql: >
        WITH runs AS (
          SELECT 'learn' AS study, samples, long_fare, available, available_low, available_high FROM learn
          UNION ALL SELECT 'fewer' AS study, samples, long_fare, available, available_low, available_high FROM fewer
          UNION ALL SELECT 'other' AS study, samples, long_fare, available, available_low, available_high FROM other
          UNION ALL SELECT 'recipe' AS study, samples, long_fare, available, available_low, available_high FROM recipe),
        truth AS (SELECT long_fare, available AS exact_m FROM exact UNION SELECT long_fare, available AS exact_m FROM other_exact)
        SELECT study, CAST(samples AS DOUBLE) AS samples, long_fare AS parameter, available AS m, available_low AS low,
          available_high AS high, exact_m
        FROM runs JOIN truth USING (long_fare)
  beliefs:
    aggregate:
      from: {learn: beliefs_learn, fewer: beliefs_fewer, recipe: beliefs_recipe, other: beliefs_other,
        exact: beliefs_exact, other_exact: beliefs_other_exact}
      sql: >
        WITH runs AS (
          SELECT 'learn' AS study, samples, precision, consensus, consensus_low, consensus_high FROM learn
          UNION ALL SELECT 'fewer' AS study, samples, precision, consensus, consensus_low, consensus_high FROM fewer
          UNION ALL SELECT 'other' AS study, samples, precision, consensus, consensus_low, consensus_high FROM other
          UNION ALL SELECT 'recipe' AS study, samples, precision, consensus, consensus_low, consensus_high FROM recipe),
        truth AS (SELECT precision, consensus AS exact_m FROM exact UNION SELECT precision, consensus AS exact_m FROM other_exact)
        SELECT study, CAST(samples AS DOUBLE) AS samples, precision AS parameter, consensus AS m, consensus_low AS low,
          consensus_high AS high, exact_m
        FROM runs JOIN truth USING (precision)
  firms:
    aggregate:
      from: {learn: firms_learn, fewer: firms_fewer, recipe: firms_recipe, other: firms_other,
        exact: firms_exact, other_exact: firms_other_exact}
      sql: >
        WITH runs AS (
          SELECT 'learn' AS study, samples, intercept, production, production_low, production_high FROM learn
          UNION ALL SELECT 'fewer' AS study, samples, intercept, production, production_low, production_high FROM fewer
          UNION ALL SELECT 'other' AS study, samples, intercept, production, production_low, production_high FROM other
          UNION ALL SELECT 'recipe' AS study, samples, intercept, production, production_low, production_high FROM recipe),
        truth AS (SELECT intercept, production AS exact_m FROM exact UNION SELECT intercept, production AS exact_m FROM other_exact)
        SELECT study, CAST(samples AS DOUBLE) AS samples, intercept AS parameter, production AS m, production_low AS low,
          production_high AS high, exact_m
        FROM runs JOIN truth USING (intercept)
  accuracy:
    aggregate:
      from: {stock: stock, rides: rides, beliefs: beliefs, firms: firms}
      sql: >
        WITH runs AS (
          SELECT 'Inventory' AS model, 'h =' AS symbol, * FROM stock
          UNION ALL SELECT 'Ridesharing' AS model, 'fare' AS symbol, * FROM rides
          UNION ALL SELECT 'Social learning' AS model, 'γ =' AS symbol, * FROM beliefs
          UNION ALL SELECT 'Capacity' AS model, 'α =' AS symbol, * FROM firms),
        named AS (
          SELECT *, CONCAT(model, ', ', symbol, ' ', REPLACE(CONCAT(CAST(parameter AS VARCHAR), ' '), '.0 ', ' ')) AS padded,
            CASE WHEN study = 'recipe' THEN 0 ELSE samples END AS budget
          FROM runs)
        SELECT study, model, RTRIM(FIRST(padded)) AS setting, MEDIAN(samples) AS samples, COUNT(*) AS seeds,
          FIRST(exact_m) AS exact_m, MEDIAN(ABS(m - exact_m)) AS error, QUANTILE_CONT(ABS(m - exact_m), 0.25) AS low_error,
          QUANTILE_CONT(ABS(m - exact_m), 0.75) AS high_error, AVG(m - exact_m) AS bias,
          STDDEV(m) / SQRT(COUNT(*)) AS bias_error, MEDIAN((high - low) / 2) AS half_width,
          MEDIAN((high - low) / 2) / MEDIAN(ABS(m - exact_m)) AS ratio,
          SUM(CASE WHEN low <= exact_m AND exact_m <= high THEN 1 ELSE 0 END) AS covered
        FROM named GROUP BY study, model, parameter, budget

  gains:
    notes: The targets are a gain of 5, with 10 as the aim, intervals that hold in 90% of the seeds, and a ratio of at most 6.
    aggregate:
      from: {accuracy: accuracy}
      sql: >
        WITH recipe AS (SELECT setting, error AS recipe_error, seeds AS recipe_seeds FROM accuracy WHERE study = 'recipe'),
        learn AS (SELECT * FROM accuracy WHERE study = 'learn')
        SELECT *, recipe_error / error AS gain FROM learn JOIN recipe USING (setting)
  targets:
    table:
      from: gains
      columns:
        - {column: setting, label: Model}
        - {column: exact_m, latex_label: Exact $m$, format: .4f}
        - {column: recipe_error, label: Recipe, format: .3g}
        - {column: error, latex_label: '\texttt{learn}', format: .3g}
        - {column: gain, format: .1f}
        - {column: covered, label: Held}
        - {column: half_width, label: Half-width, format: .3g}
        - {column: ratio, format: .1f}
  averaged_recipe:
    notes: The recipe again, told each step's expected payoff. `learn` still sees only sampled ones.
    solve: {<<: [*stock, *recipe], model: inputs/inventory-expected.yaml}
  averaged_gains:
    aggregate:
      from: {recipe: averaged_recipe, exact: stock_exact, gains: gains}
      sql: >
        WITH truth AS (SELECT holding, unmet AS exact_m FROM exact),
        errors AS (
          SELECT holding, exact_m, MEDIAN(ABS(unmet - exact_m)) AS averaged_error
          FROM recipe JOIN truth USING (holding) GROUP BY holding, exact_m)
        SELECT holding, averaged_error, recipe_error / averaged_error AS shrinks, averaged_error / error AS gain
        FROM errors JOIN gains USING (exact_m) ORDER BY holding
  elsewhere:
    table:
      from: accuracy
      where: {study: other}
      group: model
      columns:
        - {column: setting, label: Model}
        - {column: exact_m, latex_label: Exact $m$, format: .4f}
        - {column: error, format: .3g}
        - {column: covered, label: Held}
        - {column: half_width, label: Half-width, format: .3g}
        - {column: ratio, format: .1f}

  budgets:
    aggregate:
      from: {accuracy: accuracy}
      sql: SELECT *, LN(samples) AS x, LN(error) AS y FROM accuracy WHERE study IN ('learn', 'fewer')
  rates:
    plot:
      from: budgets
      kind: lines
      x: samples
      y: error
      low: low_error
      high: high_error
      markers: true
      legend: Error of learn
      layers:
        - {kind: lines, y: half_width, line: dashed, legend: Half-width of its interval}
        - {from: accuracy, where: {study: recipe}, kind: points, low: low_error, high: high_error, legend: Error of the recipe}
      facet: setting
      log: [x, y]
      free: [y]
      labels: {x: Simulator steps, y: Distance in m, facet: ""}
      height: 3.9

  headline:
    aggregate:
      from: {gains: gains, accuracy: accuracy, budgets: budgets, recipe: stock_recipe, averaged: averaged_gains}
      sql: >
        WITH targets AS (
          SELECT COUNT(*) AS settings, MAX(seeds) AS seeds, MAX(recipe_seeds) AS recipe_seeds, MAX(samples) / 1000000 AS millions,
            MIN(gain) AS least_gain, MAX(gain) AS most_gain, MEDIAN(gain) AS median_gain,
            SUM(CASE WHEN gain < 10 THEN 1 ELSE 0 END) AS below_aim,
            MIN(covered) AS least_covered, MAX(covered) AS most_covered, MIN(ratio) AS least_ratio, MAX(ratio) AS most_ratio
          FROM gains),
        misses AS (
          SELECT COALESCE(NULLIF(STRING_AGG(setting, ' and '), ''), 'none') AS missed FROM gains WHERE gain < 10),
        capacity AS (
          SELECT FIRST(bias) AS capacity_bias, FIRST(bias_error) AS capacity_bias_error,
            FIRST(covered) AS capacity_covered, FIRST(half_width) AS capacity_half_width
          FROM gains WHERE model = 'Capacity'),
        rides AS (SELECT FIRST(bias) AS rides_bias, FIRST(bias_error) AS rides_bias_error FROM gains WHERE model = 'Ridesharing'),
        rival AS (
          SELECT MIN(shrinks) AS least_shrink, MAX(shrinks) AS most_shrink, MIN(gain) AS least_averaged_gain,
            MAX(gain) AS most_averaged_gain
          FROM averaged),
        other AS (
          SELECT MAX(seeds) AS other_seeds, SUM(seeds) AS other_runs, SUM(covered) AS other_covered,
            MIN(covered) AS other_least_covered, MAX(ratio) AS other_most_ratio, MAX(samples) AS other_samples
          FROM accuracy WHERE study = 'other'),
        fewer AS (
          SELECT MAX(seeds) AS fewer_seeds, SUM(seeds) AS fewer_runs, SUM(covered) AS fewer_covered
          FROM accuracy WHERE study = 'fewer'),
        ranked AS (SELECT * FROM accuracy WHERE study = 'fewer' ORDER BY covered),
        worst AS (
          SELECT FIRST(setting) AS worst_setting, FIRST(samples) AS worst_samples, FIRST(covered) AS worst_covered FROM ranked),
        fits AS (
          SELECT (AVG(x * y) - AVG(x) * AVG(y)) / (AVG(x * x) - AVG(x) * AVG(x)) AS slope FROM budgets GROUP BY setting),
        slopes AS (SELECT MIN(slope) AS steepest, MAX(slope) AS flattest FROM fits),
        options AS (
          SELECT MAX(max_iterations) AS recipe_midpoints, MAX(updates + steps) AS recipe_steps, MAX(jitter) AS jitter FROM recipe)
        SELECT * FROM targets CROSS JOIN misses CROSS JOIN capacity CROSS JOIN other CROSS JOIN fewer CROSS JOIN worst
          CROSS JOIN rides CROSS JOIN rival CROSS JOIN slopes CROSS JOIN options
  numbers:
    macros:
      from: headline
      prefix: learn
      columns:
        settings: d
        seeds: d
        recipe_seeds: d
        millions: auto
        least_gain: .1f
        most_gain: d
        median_gain: d
        below_aim: d
        missed: auto
        least_covered: d
        most_covered: d
        least_ratio: .1f
        most_ratio: .1f
        capacity_bias: .2f
        capacity_bias_error: .2f
        rides_bias: .4f
        rides_bias_error: .4f
        least_shrink: .1f
        most_shrink: .1f
        least_averaged_gain: .1f
        most_averaged_gain: d
        capacity_covered: d
        capacity_half_width: .2f
        other_seeds: d
        other_runs: d
        other_covered: d
        other_least_covered: d
        other_most_ratio: .1f
        other_samples: ",d"
        fewer_seeds: d
        fewer_runs: d
        fewer_covered: d
        worst_setting: auto
        worst_samples: ",d"
        worst_covered: d
        steepest: .2f
        flattest: .2f
        recipe_midpoints: d
        recipe_steps: ",d"
        jitter: .0%
