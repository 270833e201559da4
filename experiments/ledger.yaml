title: Replication ledger
notes: |
  Each number or claim that Light publishes, beside ours. The pipeline computes the verdicts, and stops at one that is not expected.

  - A tolerance is half a unit in the last published digit. Counts must match exactly.
  - A published number from a learner is one run. We set it against the mean of our seeds, with a sampling error of twice
    their standard deviation. An error or a residual is too skewed for that, so it must be no smaller than our best seed's.
  - Light calls two distributions close without a measure. We ask for a median total variation of at most 0.1, with a
    sampling error of two standard errors over the seeds.
  - A monotone sequence may step back by 1e-8, the exact solver's tolerance.

x-variant: &variant {expect: differs, reason: Another variant.}
x-machine: &machine {expect: differs, reason: Other code and CPU.}
x-grids: &grids {expect: differs, reason: Grids not given.}
x-effort: &effort {expect: differs, reason: "Grids, H, K not given."}
x-steep: &steep {expect: differs, reason: Our F is steep.}
x-close: &close {at_most: 0.1, ours: distance, sampling_error: 2 * distance_error, reason: The bound is ours.}

stages:
  claims:
    ledger:
      topics:
        - topic: Two states
          from: two-state.iteration
          settings: s7a7cc8aa
          claims:
            - {claim: Cycles unless it starts at 1/2, ours: COUNT(*) = SUM(CASE WHEN (status = 'cycle') = (start <> 0.5) THEN 1 ELSE 0 END)}
        - topic: Two states
          from: two-state.bisection
          settings: sd52f3d62
          claims:
            - {claim: Bisection finds 1/2 at once, ours: crowd = 0.5 AND iterations = 1}
        - topic: Two states
          from: two-state.damped
          settings: se200582a
          claims:
            - {claim: Damping fails iff w(1 + k) ≥ 2, ours: COUNT(*) = SUM(CASE WHEN (status <> 'converged') = (damping * (1 + overshoot) >= 2) THEN 1 ELSE 0 END), reason: The boundary is ours.}
        - topic: Capacity
          from: capacity.summary
          settings: s60e57c4e
          claims:
            - {claim: "α = 45: mean capacity", published: 6.798052, ours: mean, where: intercept = 45, tolerance: 5e-7}
            - {claim: "α = 45: midpoints", published: 17, ours: midpoints, where: intercept = 45}
            - {claim: "α = 55: mean capacity", published: 10.117766, ours: mean, where: intercept = 55, tolerance: 5e-7}
            - {claim: "α = 55: midpoints", published: 15, ours: midpoints, where: intercept = 55}
        - topic: Capacity
          from: capacity.timed
          settings: se0a8d9b6
          claims:
            - {claim: "Bisection, 40 levels: m", published: 8.727307934, ours: production, where: method = 'bisection' AND levels = 40, tolerance: 5e-10}
            - {claim: "Bisection, 40 levels: residual", published: 3.9e-6, ours: residual, where: method = 'bisection' AND levels = 40, tolerance: 5e-8}
            - {claim: "Bisection, 40 levels: calls", published: 30, ours: evaluations, where: method = 'bisection' AND levels = 40}
            - {claim: "Bisection, 40 levels: seconds", published: 3.12, ours: sweeps_ms / 1000, where: method = 'bisection' AND levels = 40, tolerance: 5e-3, <<: *machine}
            - {claim: "Brent, 40 levels: m", published: 8.727307917, ours: production, where: method = 'brent' AND levels = 40, tolerance: 5e-10}
            - {claim: "Brent, 40 levels: residual", published: 2.1e-10, ours: residual, where: method = 'brent' AND levels = 40, tolerance: 5e-12, <<: *variant}
            - {claim: "Brent, 40 levels: calls", published: 23, ours: evaluations, where: method = 'brent' AND levels = 40, <<: *variant}
            - {claim: "Brent, 40 levels: seconds", published: 2.42, ours: sweeps_ms / 1000, where: method = 'brent' AND levels = 40, tolerance: 5e-3, <<: *machine}
            - {claim: "Bisection, 80 levels: m", published: 11.402223, ours: production, where: method = 'bisection' AND levels = 80, tolerance: 5e-7}
            - {claim: "Bisection, 80 levels: residual", published: 4.1e-6, ours: residual, where: method = 'bisection' AND levels = 80, tolerance: 5e-8}
            - {claim: "Bisection, 80 levels: calls", published: 32, ours: evaluations, where: method = 'bisection' AND levels = 80}
            - {claim: "Bisection, 80 levels: seconds", published: 6.23, ours: sweeps_ms / 1000, where: method = 'bisection' AND levels = 80, tolerance: 5e-3, <<: *machine}
            - {claim: "Bisection, 120 levels: m", published: 12.324483, ours: production, where: method = 'bisection' AND levels = 120, tolerance: 5e-7}
            - {claim: "Bisection, 120 levels: residual", published: 1.4e-6, ours: residual, where: method = 'bisection' AND levels = 120, tolerance: 5e-8}
            - {claim: "Bisection, 120 levels: calls", published: 22, ours: evaluations, where: method = 'bisection' AND levels = 120}
            - {claim: "Bisection, 120 levels: seconds", published: 6.65, ours: sweeps_ms / 1000, where: method = 'bisection' AND levels = 120, tolerance: 5e-3, <<: *machine}
            - {claim: "Top mass, 40 levels", published: 3.23e-3, ours: top_mass, where: method = 'bisection' AND levels = 40, tolerance: 5e-6}
            - {claim: "Top mass, 80 levels", published: 3.90e-4, ours: top_mass, where: method = 'bisection' AND levels = 80, tolerance: 5e-7}
            - {claim: "Top mass, 120 levels", published: 6.96e-5, ours: top_mass, where: method = 'bisection' AND levels = 120, tolerance: 5e-8}
            - {claim: Bellman residual, at_most: 1.2e-10, ours: MAX(bellman_residual), where: method <> 'auto'}
            - {claim: Stationarity residual, at_most: 1e-16, ours: MAX(stationarity_residual), where: method <> 'auto'}
        - topic: Capacity
          from: capacity.slopes
          settings: sd8c3d116
          claims:
            - {claim: "α = 50: slope from 8.70 to 8.75", published: 9.438170, ours: slope, where: market = 'benchmark', tolerance: 5e-7}
            - {claim: "α = 45: slope from 3.70 to 3.75", published: 9.438170, ours: slope, where: market = 'low', tolerance: 5e-7}
        - topic: Capacity
          from: capacity.ends
          settings: se3791f3f
          claims:
            - {claim: "From 7, 10 and 12, one two-cycle", ours: SUM(CASE WHEN cycle_length = 2 THEN 1 ELSE 0 END) = 3 AND MAX(low) - MIN(low) < 1.0e-6}
            - {claim: The cycle's lower point, published: 8.210214, ours: MIN(low), tolerance: 5e-7}
            - {claim: The cycle's upper point, published: 8.909697, ours: MAX(high), tolerance: 5e-7}
            - {claim: The cycle's residual, published: 0.6995, ours: MAX(residual), tolerance: 5e-5}
        - topic: Capacity
          from: capacity.low_iteration
          settings: s99d6f52a
          claims:
            - {claim: "α = 45: iteration's limit from 7", published: 6.798052, ours: production, where: status = 'converged', tolerance: 5e-7}
        - topic: Capacity
          from: capacity.statics
          settings: s7837c812
          claims:
            - {claim: Extreme equilibria rise with α, ours: "MIN(LEAST(lowest_change, highest_change)) > -1.0e-8", where: parameter LIKE 'Intercept%'}
            - {claim: Extreme equilibria rise with β, ours: "MIN(LEAST(lowest_change, highest_change)) > -1.0e-8", where: parameter LIKE 'Discount%'}
            - {claim: Extreme equilibria fall with γ, ours: "MAX(GREATEST(lowest_change, highest_change)) < 1.0e-8", where: parameter LIKE 'Slope%'}
        - topic: Capacity
          from: capacity.investment
          settings: scff2c3a8
          claims:
            - {claim: "Investment rises with capacity: lower half of the ladder", ours: MIN(change) > -1.0e-8, where: 2 * capacity < levels}
            - {claim: "Investment rises with capacity: whole ladder", ours: MIN(change) > -1.0e-8, expect: differs, reason: The theorem's ladder has no top.}
        - topic: Quality ladder
          from: quality-ladder.statics
          settings: se618b841
          claims:
            - {claim: Extreme equilibria rise with size, ours: "MIN(LEAST(lowest_change, highest_change)) > -1.0e-8", where: parameter LIKE 'Market%'}
            - {claim: Extreme equilibria rise with β, ours: "MIN(LEAST(lowest_change, highest_change)) > -1.0e-8", where: parameter LIKE 'Discount%'}
        - topic: Inventory
          from: inventory.summary
          settings: s3066a9c4
          claims:
            - {claim: "Algorithm 1: stock falls as h rises", ours: MAX(stock_change) < 0}
            - {claim: "Unmet demand rises with h", ours: MIN(unmet_change) > 0}
        - topic: Inventory
          from: inventory.accuracy
          settings: s95ce0c43
          claims:
            - {claim: "Algorithm 2: stock falls as h rises", ours: MAX(stock_change) < 0, where: learner LIKE 'Light%'}
            - {claim: "h = 2: Algorithm 2 is close", where: learner LIKE 'Light%' AND holding = 2, <<: *close}
            - {claim: "h = 5: Algorithm 2 is close", where: learner LIKE 'Light%' AND holding = 5, <<: *close}
            - {claim: "h = 8: Algorithm 2 is close", where: learner LIKE 'Light%' AND holding = 8, <<: *close, expect: within-sampling-error}
            - {claim: "h = 12: Algorithm 2 is close", where: learner LIKE 'Light%' AND holding = 12, <<: *close}
        - topic: Inventory
          from: inventory.peaks
          settings: sa68cc02b
          claims:
            - {claim: "Baseline: best at top fee", ours: peak_share = 0.3, where: '"case" = ''Baseline'''}
            - {claim: "Baseline: best h in lower half", ours: peak_holding <= 6, where: '"case" = ''Baseline'''}
            - {claim: "Shortage 10: best at top fee", ours: peak_share = 0.3, where: '"case" = ''Dearer shortages'''}
            - {claim: "Shortage 10: best h in lower half", ours: peak_holding <= 6, where: '"case" = ''Dearer shortages''', expect: differs, reason: "Just above, on a flat ridge."}
            - {claim: "Price 50: best at top fee", ours: peak_share = 0.3, where: '"case" = ''Higher price'''}
            - {claim: "Price 50: best h in lower half", ours: peak_holding <= 6, where: '"case" = ''Higher price'''}
            - {claim: "Median cell: 10 to 15 midpoints", ours: MIN(median_midpoints) >= 10 AND MAX(median_midpoints) <= 15}
        - topic: Ridesharing
          from: ridesharing.acceptance
          settings: sa645f628
          claims:
            - {claim: "Fare 5: every request is accepted", ours: MIN(accepted) > 0.999, where: long_fare = 5}
            - {claim: "Fare 10: type 2 is declined", ours: accepted < 0.001, where: long_fare = 10 AND request = 2}
        - topic: Ridesharing
          from: ridesharing.fares
          settings: s434adf6e
          claims:
            - {claim: Fare 10 leaves more drivers free, ours: MAX(CASE WHEN long_fare = 10 THEN available END) > MAX(CASE WHEN long_fare = 5 THEN available END)}
        - topic: Ridesharing
          from: ridesharing.accuracy
          settings: sf1faf10d
          claims:
            - {claim: "Fare 5: Algorithm 2 is close", where: learner LIKE 'Light%' AND long_fare = 5, <<: *close}
            - {claim: "Fare 10: Algorithm 2 is close", where: learner LIKE 'Light%' AND long_fare = 10, <<: *close, expect: differs, reason: Our bound. Sample averages meet it.}
        - topic: Social learning
          from: social-learning.learned
          settings: s1b5611b2
          claims:
            - {claim: "γ = 5: mean", published: 0.3992, ours: AVG(consensus), where: recipe AND precision = 5, tolerance: 5e-5, sampling_error: 2 * STDDEV(consensus), expect: within-sampling-error}
            - {claim: "γ = 5: variance", published: 0.0390, ours: AVG(belief_variance), where: recipe AND precision = 5, tolerance: 5e-5, sampling_error: 2 * STDDEV(belief_variance), expect: differs, reason: "Our runs fall below the exact value too."}
            - {claim: "γ = 15: mean", published: 0.3986, ours: AVG(consensus), where: recipe AND precision = 15, tolerance: 5e-5, sampling_error: 2 * STDDEV(consensus), expect: within-sampling-error}
            - {claim: "γ = 15: variance", published: 0.0208, ours: AVG(belief_variance), where: recipe AND precision = 15, tolerance: 5e-5, sampling_error: 2 * STDDEV(belief_variance), expect: within-sampling-error}
        - topic: Social learning
          from: social-learning.exact
          settings: s184b9677
          claims:
            - {claim: Higher precision narrows beliefs, ours: MAX(CASE WHEN precision = 15 THEN belief_variance END) < MAX(CASE WHEN precision = 5 THEN belief_variance END)}
        - topic: Savings
          from: savings.runs
          settings: s467a2218
          claims:
            - {claim: "d = 0.25: q1", published: 1.142, ours: AVG(q1), where: dispersion = 0.25, tolerance: 5e-4, sampling_error: 2 * STDDEV(q1), <<: *grids}
            - {claim: "d = 0.25: q2", published: 1.690, ours: AVG(q2), where: dispersion = 0.25, tolerance: 5e-4, sampling_error: 2 * STDDEV(q2), <<: *grids}
            - {claim: "d = 0.25: gap", published: 0.548, ours: AVG(gap), where: dispersion = 0.25, tolerance: 5e-4, sampling_error: 2 * STDDEV(gap), <<: *grids}
            - {claim: "d = 0.25: capital", published: 1.416, ours: AVG(capital), where: dispersion = 0.25, tolerance: 5e-4, sampling_error: 2 * STDDEV(capital), <<: *grids}
            - {claim: "d = 0.25: interest", published: 0.0308, ours: AVG(interest), where: dispersion = 0.25, tolerance: 5e-5, sampling_error: 2 * STDDEV(interest), <<: *grids}
            - {claim: "d = 0.25: βR", published: 0.979, ours: AVG(discounted_return), where: dispersion = 0.25, tolerance: 5e-4, sampling_error: 2 * STDDEV(discounted_return), <<: *grids}
            - {claim: "d = 0.25: Gini", published: 0.237, ours: AVG(wealth_gini), where: dispersion = 0.25, tolerance: 5e-4, sampling_error: 2 * STDDEV(wealth_gini), <<: *grids}
            - {claim: "d = 0.25: estimated residual", published: 0.0016, ours: AVG(residual), where: dispersion = 0.25, tolerance: 5e-5, sampling_error: AVG(residual) - MIN(residual), <<: *effort}
            - {claim: "d = 0.25: distance to exact", published: 0.0004, ours: AVG(distance), where: dispersion = 0.25, tolerance: 5e-5, sampling_error: AVG(distance) - MIN(distance), <<: *effort}
            - {claim: "d = 0.5: q1", published: 0.944, ours: AVG(q1), where: dispersion = 0.5, tolerance: 5e-4, sampling_error: 2 * STDDEV(q1), <<: *grids}
            - {claim: "d = 0.5: q2", published: 1.931, ours: AVG(q2), where: dispersion = 0.5, tolerance: 5e-4, sampling_error: 2 * STDDEV(q2), expect: within-sampling-error}
            - {claim: "d = 0.5: gap", published: 0.987, ours: AVG(gap), where: dispersion = 0.5, tolerance: 5e-4, sampling_error: 2 * STDDEV(gap), <<: *grids}
            - {claim: "d = 0.5: capital", published: 1.438, ours: AVG(capital), where: dispersion = 0.5, tolerance: 5e-4, sampling_error: 2 * STDDEV(capital), <<: *grids}
            - {claim: "d = 0.5: interest", published: 0.0299, ours: AVG(interest), where: dispersion = 0.5, tolerance: 5e-5, sampling_error: 2 * STDDEV(interest), <<: *grids}
            - {claim: "d = 0.5: βR", published: 0.978, ours: AVG(discounted_return), where: dispersion = 0.5, tolerance: 5e-4, sampling_error: 2 * STDDEV(discounted_return), <<: *grids}
            - {claim: "d = 0.5: Gini", published: 0.363, ours: AVG(wealth_gini), where: dispersion = 0.5, tolerance: 5e-4, sampling_error: 2 * STDDEV(wealth_gini), <<: *grids}
            - {claim: "d = 0.5: estimated residual", published: 0.0036, ours: AVG(residual), where: dispersion = 0.5, tolerance: 5e-5, sampling_error: AVG(residual) - MIN(residual), <<: *effort}
            - {claim: "d = 0.5: distance to exact", published: 0.0030, ours: AVG(distance), where: dispersion = 0.5, tolerance: 5e-5, sampling_error: AVG(distance) - MIN(distance), <<: *effort}
            - {claim: Top mass, at_most: 0.0008, ours: AVG(top_mass), sampling_error: 2 * STDDEV(top_mass)}
            - {claim: "d = 0.25: true residual", published: 0.0008, ours: AVG(exact_residual), where: dispersion = 0.25, tolerance: 5e-5, sampling_error: AVG(exact_residual) - MIN(exact_residual), <<: *steep}
            - {claim: "d = 0.5: true residual", published: 0.0059, ours: AVG(exact_residual), where: dispersion = 0.5, tolerance: 5e-5, sampling_error: AVG(exact_residual) - MIN(exact_residual), <<: *steep}
        - topic: Savings
          from: savings.exact
          settings: s93cbeac1
          claims:
            - {claim: "d = 0.25: exact q1", published: 1.143, ours: q1, where: dispersion = 0.25, tolerance: 5e-4, <<: *grids}
            - {claim: "d = 0.25: exact q2", published: 1.690, ours: q2, where: dispersion = 0.25, tolerance: 5e-4, <<: *grids}
            - {claim: "d = 0.5: exact q1", published: 0.942, ours: q1, where: dispersion = 0.5, tolerance: 5e-4, <<: *grids}
            - {claim: "d = 0.5: exact q2", published: 1.933, ours: q2, where: dispersion = 0.5, tolerance: 5e-4, <<: *grids}
            - {claim: Entropy bound, published: 0.589, ours: MAX(entropy_bound), tolerance: 5e-4}
        - topic: Savings
          from: savings.effects
          settings: s2f6a32a9
          claims:
            - {claim: "15 × 19: the gap rises with d", ours: gap_change > 0, where: source = 'Exact'}
            - {claim: "15 × 19: the Gini rises with d", ours: gini_change > 0, where: source = 'Exact', expect: differs, reason: Our grid is too coarse.}
            - {claim: "15 × 19: capital moves < 2%", ours: ABS(capital_change) < 0.02, where: source = 'Exact'}
            - {claim: "120 × 400: the gap rises with d", ours: gap_change > 0, where: "source = 'Exact, 120 × 400'"}
            - {claim: "120 × 400: the Gini rises with d", ours: gini_change > 0, where: "source = 'Exact, 120 × 400'"}
            - {claim: "120 × 400: capital moves < 2%", ours: ABS(capital_change) < 0.02, where: "source = 'Exact, 120 × 400'"}

  counts:
    notes: The counts that the README quotes.
    aggregate:
      from: {claims: claims}
      sql: >
        WITH counted AS (SELECT verdict, COUNT(*) AS claims FROM claims GROUP BY verdict)
        SELECT * FROM counted ORDER BY verdict = 'not comparable', verdict = 'differs', verdict
  totals:
    notes: The counts for each topic, and for all. A verdict that no claim has still gets its zero.
    aggregate:
      from: {claims: claims}
      sql: >
        WITH twice AS (SELECT topic, verdict FROM claims UNION ALL SELECT 'All' AS topic, verdict FROM claims)
        SELECT topic, topic = 'All' AS is_total, COUNT(*) AS claims,
          SUM(CASE WHEN verdict = 'reproduced' THEN 1 ELSE 0 END) AS reproduced,
          SUM(CASE WHEN verdict = 'within sampling error' THEN 1 ELSE 0 END) AS within_sampling_error,
          SUM(CASE WHEN verdict = 'differs' THEN 1 ELSE 0 END) AS differs,
          SUM(CASE WHEN verdict = 'not comparable' THEN 1 ELSE 0 END) AS not_comparable
        FROM twice GROUP BY topic
  tally:
    table:
      from: totals
      group: is_total
      columns: [{column: topic, label: Model}, claims, reproduced, within_sampling_error, {column: differs, label: Different}]
  numbers:
    macros:
      from: totals
      where: {is_total: true}
      prefix: ledger
      columns: {claims: d, reproduced: d, within_sampling_error: d, differs: d, not_comparable: d}

  quoted:
    notes: The published numbers that the text sets beside ours.
    aggregate:
      from: {claims: claims}
      sql: >
        WITH names (name, claim) AS (VALUES
          ('brent_calls', 'Brent, 40 levels: calls'),
          ('low_variance', 'γ = 5: variance'),
          ('high_variance', 'γ = 15: variance'),
          ('low_distance', 'd = 0.25: distance to exact'),
          ('high_distance', 'd = 0.5: distance to exact'))
        SELECT name, published FROM names JOIN claims USING (claim)
  quoted_numbers:
    macros: {from: quoted, by: name}

  typeset:
    notes: Puts a heading above each topic, and writes powers of ten as LaTeX.
    aggregate:
      from: {claims: claims}
      sql: >
        WITH numbered AS (SELECT *, CAST(ROW_NUMBER() OVER () AS DOUBLE) AS place FROM claims),
        lines AS (
          SELECT MIN(place) - 0.5 AS place, topic, UPPER(topic) AS claim, '' AS published, '' AS ours, '' AS allowed,
            '' AS verdict, '' AS reason
          FROM numbered GROUP BY topic
          UNION ALL
          SELECT place, topic, claim,
            REPLACE(CASE WHEN published LIKE '%e-%' THEN REPLACE(published, 'e-', '$\times10^{-') || '}$' ELSE published END,
              '≤', '$\le$') AS published,
            CASE WHEN ours LIKE '%e-%' THEN REPLACE(ours, 'e-', '$\times10^{-') || '}$' ELSE ours END AS ours,
            CASE WHEN tolerance LIKE '%e-%' THEN REPLACE(tolerance, 'e-', '$\times10^{-') || '}$' ELSE tolerance END AS allowed,
            REPLACE(verdict, 'sampling ', '') AS verdict, COALESCE(reason, '') AS reason
          FROM numbered)
        SELECT * FROM lines ORDER BY place
  listing:
    table:
      from: typeset
      long: true
      group: topic
      columns:
        - {column: claim, width: 1.9}
        - {column: published, latex: true, align: right}
        - {column: ours, latex: true, align: right}
        - {column: allowed, latex: true, align: right}
        - verdict
        - {column: reason, label: Note, width: 1.45}

  savings_rows:
    notes: The published savings equilibria, read back from the ledger, above ours.
    aggregate:
      from: {claims: claims, ours: savings.grids}
      sql: >
        WITH entries AS (
          SELECT CAST(REPLACE(SPLIT_PART(claim, ': ', 1), 'd = ', '') AS DOUBLE) AS dispersion,
            SPLIT_PART(claim, ': ', 2) AS quantity, CAST(published AS DOUBLE) AS number
          FROM (SELECT * FROM claims WHERE topic = 'Savings' AND claim LIKE 'd = %') AS picked),
        answers AS (
          SELECT dispersion, 'Published' AS source,
            MAX(CASE WHEN quantity = 'q1' THEN number END) AS q1,
            MAX(CASE WHEN quantity = 'q2' THEN number END) AS q2,
            MAX(CASE WHEN quantity = 'gap' THEN number END) AS gap,
            MAX(CASE WHEN quantity = 'capital' THEN number END) AS capital,
            MAX(CASE WHEN quantity = 'interest' THEN number END) AS interest,
            MAX(CASE WHEN quantity = 'Gini' THEN number END) AS gini
          FROM entries GROUP BY dispersion
          UNION ALL SELECT CAST(dispersion AS DOUBLE) AS dispersion, source, q1, q2, gap, capital, interest, gini FROM ours)
        SELECT * FROM answers ORDER BY dispersion
  savings:
    table:
      from: savings_rows
      group: dispersion
      columns:
        - {column: dispersion, latex_label: $d$}
        - source
        - {column: q1, latex_label: $q_1$, format: .3f}
        - {column: q2, latex_label: $q_2$, format: .3f}
        - {column: gap, format: .3f}
        - {column: capital, format: .3f}
        - {column: interest, format: .2%}
        - {column: gini, format: .3f}
