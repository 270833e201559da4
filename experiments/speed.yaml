title: Speed
notes: >
  Times are not results, since they never repeat. These stages only typeset the committed files that `make bench`
  refreshes, and `docs/benchmarks.md` names the machine.
stages:
  cases:
    notes: Seconds for each case, beside the tool that a researcher would otherwise use. Their noise leaves a ratio one digit.
    aggregate:
      from: {peers: inputs/timings/peers.csv}
      sql: >
        WITH sized AS (SELECT *, SPLIT_PART("case", '-', -1) AS size FROM peers)
        SELECT
          CASE WHEN "case" LIKE '%continuous%' THEN 'continuous' WHEN "case" LIKE 'q-learning%' THEN 'learning' ELSE 'grid' END AS kind,
          CASE WHEN "case" LIKE 'capacity%' THEN 'Capacity, ' || size || ' levels'
            WHEN "case" LIKE 'inventory%' THEN 'Inventory, ' || size || ' equilibria'
            WHEN "case" LIKE '%continuous%' THEN 'Continuous saving, ' || size || ' points'
            WHEN "case" LIKE 'aiyagari%' THEN 'Aiyagari, ' || size || ' points'
            WHEN "case" LIKE 'q-learning%' THEN 'Q-learning, one midpoint' ELSE "case" END AS problem,
          peer_ms / 1000.0 AS peer, one_thread_ms / 1000.0 AS one_thread, all_threads_ms / 1000.0 AS all_threads,
          default_temperature_ms / 1000.0 AS own_temperature,
          speedup, IF(speedup < 10, 0.5, 5) AS step, ROUND(speedup / step) * step AS ratio
        FROM sized
  peers:
    table:
      from: cases
      group: kind
      columns:
        - problem
        - {column: peer, format: .3g}
        - {column: one_thread, format: .3g}
        - ratio
        - {column: all_threads, format: .3g}
        - {column: own_temperature, latex_label: Own $\lambda$, format: .3g}
  summary:
    aggregate:
      from: {cases: cases}
      sql: >
        SELECT kind, COUNT(*) AS problems, MIN(ratio) AS least, MAX(ratio) AS most,
          ROUND(MEDIAN(speedup) / MAX(step)) * MAX(step) AS middle
        FROM cases GROUP BY kind
  numbers:
    macros: {from: summary, prefix: speed, by: kind, columns: {problems: d, least: auto, most: auto, middle: auto}}
  literature:
    notes: Models from the literature, and three on which the solver has not been tuned, each beside a method written for it.
    aggregate:
      from: {tuned: inputs/timings/literature.csv, untuned: inputs/timings/untuned.csv}
      sql: >
        WITH every AS (
          SELECT 'literature' AS kind, "case", peer_ms, warm_ms, fresh_ms, speedup FROM tuned
          UNION ALL SELECT 'untuned' AS kind, "case", peer_ms, warm_ms, fresh_ms, speedup FROM untuned)
        SELECT kind, "case" AS problem, peer_ms / 1000.0 AS peer, warm_ms / 1000.0 AS warm, fresh_ms / 1000.0 AS fresh,
          ROUND(speedup, 1) AS ratio
        FROM every
  models:
    table:
      from: literature
      group: kind
      columns: [problem, {column: peer, format: .3g}, {column: warm, format: .3g}, {column: fresh, format: .3g}, {column: ratio, format: .1f}]
  typical:
    aggregate:
      from: {models: literature, paths: inputs/timings/transitions.csv}
      sql: >
        WITH every AS (SELECT kind, ratio FROM models UNION ALL SELECT 'paths' AS kind, speedup AS ratio FROM paths)
        SELECT kind, MIN(ratio) AS least, MAX(ratio) AS most, MEDIAN(ratio) AS middle FROM every GROUP BY kind
  ratios:
    macros: {from: typical, prefix: ratio, by: kind, columns: {least: .1f, most: .1f, middle: .1f}}
  scale:
    notes: Larger models, each solved once to full precision.
    table:
      from: inputs/timings/scale.csv
      columns:
        - model
        - {column: states, format: ",d"}
        - {column: actions, format: ",d"}
        - {column: seconds, format: .3g}
        - {column: memory_mb, label: Megabytes, format: d}
