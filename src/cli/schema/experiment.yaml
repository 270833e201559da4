# JSON Schema, in the short forms that model.yaml explains. Each kind of stage has a definition of its name.
# One marked `sweeps: true` also takes the keys of `sweeps` and every option.
$schema: http://json-schema.org/draft-07/schema#
title: An mfe experiment
required: [stages]
patternProperties:
  ^x-: {doc: "Ignored: a place for YAML anchors."}
keys:
  title: {is: optional_text, doc: The experiment's heading.}
  notes: {is: optional_text, doc: Markdown with $maths$. Editing it reruns nothing.}
  seed: {is: count, doc: Names the random streams. The default is 0.}
  stages:
    doc: Each stage's name, and under it one kind with its settings.
    propertyNames: {pattern: '^[^./\\]+$'}
    each: {is: stage}

definitions:
  text: {type: [string, number, boolean]}
  optional_text: {type: [string, number, boolean, "null"]}
  texts: {type: [string, number, boolean, array, "null"], items: {is: text}}
  number: {type: [number, "null"]}
  count: {type: integer, minimum: 0}
  expression: {type: [number, string, boolean, array], items: {is: expression}}
  status: {doc: Why a search stopped.}
  from: {is: optional_text, doc: "A table: a stage, `stage.table`, `experiment.stage.table`, or a CSV or Parquet file."}
  set:
    doc: Parameters to replace.
    each: {is: expression}

  stage:
    keys:
      notes: {is: optional_text, doc: Markdown with $maths$. Editing it reruns nothing.}

  sweeps:
    model: {is: text, doc: "A `model` stage, a `.yaml` file or a built-in name."}
    set: {is: set}
    sweep:
      doc: Parameters or options, each with a list or an expression such as `linspace(0, 1, 11)`.
      each: {}
    cases:
      doc: Settings that change together. Each may carry a label as `case`.
      type: [array, object]
      items: {type: [object, "null"]}
    replicates: {type: integer, minimum: 1, doc: Repeats each point with this many random streams.}
    expect_warnings:
      doc: Phrases that mark a warning as expected, so that it is recorded and not printed. Editing them reruns nothing.
      type: [string, array, "null"]
      items: {type: string}

  model:
    doc: A model for other stages to name.
    required: [file]
    keys:
      file: {is: text, doc: A `.yaml` file or a built-in name.}
      set: {is: set}

  solve:
    doc: An equilibrium at each point of a sweep.
    sweeps: true
    required: [model]
    keys:
      expect: {is: expect}
  expect:
    doc: Unconverged statuses that do not fail the stage.
    anyOf: [{is: status}, {type: [array, "null"], items: {is: status}}]

  sensitivity:
    doc: Derivatives of the equilibrium in parameters.
    sweeps: true
    required: [model]
    keys:
      expect: {is: expect}
      parameters: {is: texts, doc: The parameters to differentiate in.}

  calibrate:
    doc: Parameters at which statistics hit their targets.
    sweeps: true
    required: [model]
    keys:
      <<: &design
        expect: {is: expect}
        over:
          doc: The parameters to choose, each with its bounds.
          each: {type: array, items: {type: number}, minItems: 2, maxItems: 2}
        intervals: {is: count, doc: The intervals on each side of the scan.}
        starts: {is: count, doc: How many of the scan's best points to refine.}
      targets:
        doc: The wanted value of reports, interactions or `welfare`.
        each: {type: number}
      within: {is: number, doc: The largest miss that counts as a hit.}

  optimize:
    doc: Parameters that maximise a statistic.
    sweeps: true
    required: [model]
    keys:
      <<: *design
      maximize: {is: text, doc: "A report, an interaction or `welfare`."}

  finite:
    doc: Finite populations that play the equilibrium's policy.
    sweeps: true
    required: [model]
    keys:
      expect: {is: expect}
      agents: {type: [integer, array], items: {is: count}, doc: The size of each population.}
      periods: {is: count, doc: The periods to measure.}
      burn_in: {is: count, doc: The periods to run before measuring.}

  response:
    doc: F on a grid.
    sweeps: true
    required: [model]
    keys:
      at:
        doc: The values of each interaction.
        each: {is: expression}
      points: {is: count, doc: The number of values of an interaction that `at` leaves out. The default is 101.}

  errors:
    doc: A learner's finite-time errors, beside Light's bounds on them.
    sweeps: true
    required: [model]
    keys: {}

  aggregate:
    doc: The result of an SQL query.
    required: [from, sql]
    keys:
      from: {type: object, additionalProperties: {is: from}, doc: The name of each table in the query.}
      sql: {is: text, doc: One query in polars's dialect.}

  command:
    doc: A shell command, run in a scratch folder that holds only its inputs.
    required: [run, outputs]
    keys:
      run: {is: text, doc: What `sh -e` runs.}
      inputs: {is: texts, doc: "Files or folders, from the project's root."}
      outputs: {is: texts, doc: "The files that it writes, under `outputs/`."}

  ledger:
    doc: Verdicts on published claims.
    required: [topics]
    keys:
      topics:
        doc: Claims, grouped by the table that they are checked against.
        anyOf: [{type: array, items: {is: topic}}, {is: topic}]
  topic:
    required: [topic, from, claims]
    keys:
      topic: {is: text, doc: The topic's name.}
      from: {is: from}
      settings: {is: optional_text, doc: The fingerprint of the settings under which the claims hold.}
      claims:
        doc: What was published.
        anyOf: [{type: array, items: {is: claim}}, {is: claim}]
  claim:
    required: [claim, ours]
    keys:
      claim: {is: text, doc: The claim in words.}
      published: {is: number, doc: The published number.}
      at_most: {is: number, doc: The published upper bound.}
      ours: {is: text, doc: "SQL for our value, or for a statement, a condition."}
      where: {is: optional_text, doc: SQL that picks the rows.}
      tolerance: {type: number, minimum: 0, doc: The gap up to which the verdict is `reproduced`.}
      sampling_error: {is: optional_text, doc: SQL for a further gap that counts as sampling error.}
      expect: {enum: [reproduced, within-sampling-error, differs], doc: The expected verdict.}
      reason: {is: optional_text, doc: Why that verdict is expected.}

  where:
    doc: For each column, the value or values that a row must have.
    each: {type: [string, number, boolean, array, "null"]}
  format:
    doc: A number format, such as `.3f`, `.1e`, `.4g`, `.1%`, `d` or `",d"`.
    type: string
    pattern: '^(auto|,?(d|\.[0-9]+[feg%]))$'
  line: {enum: [solid, dashed, dotted], doc: The style of the line.}
  scales: {type: array, items: {enum: [x, y, value]}}
  range: {type: array, items: {is: number}, minItems: 2, maxItems: 2, doc: "[low, high]; null leaves an end open."}

  plot:
    doc: A figure, as SVG and PDF.
    required: [from, kind, x]
    keys:
      <<: &layer
        from: {is: from}
        where: {is: where}
        kind: {enum: [bars, lines, paths, points, bands, heatmap], doc: What to draw.}
        x: {is: optional_text, doc: The column along the horizontal axis.}
        y: {is: optional_text, doc: The column along the vertical axis.}
        low: {is: optional_text, doc: The column for the lower edge of a band or an error bar.}
        high: {is: optional_text, doc: The column for the upper edge of a band or an error bar.}
        series: {is: optional_text, doc: A column that splits the rows by colour.}
        legend: {is: optional_text, doc: The entry in the legend.}
        line: {is: line}
        markers: {type: boolean, doc: Marks each row on a line.}
      value: {is: optional_text, doc: The column that colours a heat map.}
      format: {is: format}
      annotate: {type: [boolean, "null"], doc: Whether a heat map's cells show their numbers.}
      layers:
        doc: More things to draw on the same axes.
        type: array
        items: {required: [kind], keys: *layer}
      references:
        doc: Vertical, horizontal or diagonal lines.
        type: array
        items:
          keys:
            x: {is: optional_text, doc: "A vertical line at a number, or at each value of a column."}
            y: {is: optional_text, doc: "A horizontal line at a number, or at each value of a column."}
            diagonal: {type: boolean, doc: Draws y = x.}
            from: {is: from}
            where: {is: where}
            legend: {is: optional_text, doc: The entry in the legend.}
            line: {is: line}
      facet: {is: optional_text, doc: A column with one panel for each value.}
      facet_columns: {is: count, doc: Panels in a row.}
      free: {is: scales, doc: The scales that each panel sets for itself.}
      log: {is: scales, doc: The logarithmic scales.}
      limits:
        doc: The ends of the scales.
        type: object
        propertyNames: {enum: [x, y, value]}
        properties: {x: {is: range}, y: {is: range}, value: {is: range}}
      labels:
        doc: Plain text for the axes, the colour bar, the legend and the panels. An empty one is left out.
        keys:
          x: {is: optional_text}
          y: {is: optional_text}
          value: {is: optional_text}
          series: {is: optional_text}
          facet: {is: optional_text}
      title: {is: optional_text, doc: Text above the figure.}
      width: {is: number, doc: In inches. The default is 6.5.}
      height: {is: number, doc: In inches.}

  table:
    doc: A LaTeX table.
    required: [from]
    keys:
      from: {is: from}
      where: {is: where}
      columns:
        doc: The columns in order. The default is all.
        type: array
        items:
          anyOf:
            - {type: string}
            - required: [column]
              keys:
                column: {is: text, doc: The column's name.}
                label: {is: optional_text, doc: "The heading, printed as typed."}
                latex_label: {is: optional_text, doc: The heading as raw LaTeX.}
                format: {is: format}
                align: {enum: [left, center, right], doc: "By default numbers go right, and text left."}
                width: {is: number, doc: The inches at which text wraps.}
                latex: {type: boolean, doc: Takes the column's text as raw LaTeX.}
      group: {is: optional_text, doc: Adds space where this column's value changes.}
      long: {type: boolean, doc: Writes a `longtable`.}

  macros:
    doc: Numbers that a paper prints with `\result{NAME}`.
    required: [from]
    keys:
      from: {is: from}
      where: {is: where}
      prefix: {is: optional_text, doc: The start of every name.}
      by: {is: texts, doc: The columns whose values end each name.}
      columns:
        doc: Each column with its format. The default is all.
        each: {is: format}
