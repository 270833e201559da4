"""The Parquet tables open in pandas and DuckDB, with the columns that the docs list."""

import io
import re
from itertools import takewhile
from pathlib import Path

import duckdb
import pandas as pd
import pytest
from support import ROOT, mfe

EXPERIMENT = """
stages:
  solved:
    solve: {model: inventory, sweep: {holding: [2, 8]}}
  curve:
    response: {model: inventory, sweep: {holding: [2, 8]}, points: 3}
  query:
    aggregate:
      from: {t: solved}
      sql: SELECT holding, holding > 2 AS flag, iterations, status, samples, 'λ ≤ é' AS text FROM t
  claims:
    ledger:
      topics:
        - {topic: Stock, from: solved, claims: [{claim: It converges, ours: MAX(residual) < 0.001}]}
  slopes:
    sensitivity: {model: inventory, sweep: {holding: [2, 8]}, parameters: [spillover]}
  fit:
    calibrate: {model: inventory, sweep: {holding: [2]}, targets: {mean_stock: 3}, over: {price: [20, 40]}, within: 1}
  peak:
    optimize: {model: inventory, sweep: {holding: [2]}, maximize: mean_stock, over: {price: [20, 40]}, intervals: 4}
  crowd:
    finite: {model: inventory, sweep: {holding: [2, 8]}, agents: [10], periods: 5}
  lives:
    panel: {model: inventory, sweep: {holding: [2]}, agents: 3, periods: 2, lets: []}
  way:
    transition:
      {model: inventory, sweep: {holding: [2]}, temperature: 1, path: {price: price + 1}, periods: 4, snapshots: [1], jacobians: true}
  learner:
    errors: {model: inventory, sweep: {holding: [2]}, updates: 1000, steps: 1000, max_iterations: 2}
"""
DOCS = "\n".join(
    (ROOT / f"docs/{page}.md").read_text()
    for page in ["results", "publishing", "analysis", "agents", "transitions", "learning"]
)
SWEPT, INTERACTION, REPORTS = "holding", "unmet", ["mean_stock", "platform_revenue"]
# The columns that each phrase of the docs stands for in the inventory model.
PHRASES = {
    "the type and states": ["stock"],
    "the actions": ["level"],
    "each interaction": [INTERACTION],
    "each report": REPORTS,
    "the reports": REPORTS,
    "has m": [INTERACTION],
    "he parameters": ["price"],
    "statistics": ["mean_stock"],
}


def columns_in(text: str) -> list[str]:
    names: list[str] = []
    for found in re.finditer("|".join([r"`(\w+)`", *PHRASES]), text):
        names += [found[1].replace("NAME", INTERACTION)] if found[1] else PHRASES[found[0]]
    return names


def rows_under(heading: str) -> list[list[str]]:
    lines = DOCS[DOCS.index(heading) :].splitlines()[2:]
    return [line.strip("|").split("|") for line in takewhile(lambda line: line.startswith("|"), lines)]


def sentence(start: str) -> str:
    return DOCS[DOCS.index(start) :].split(".")[0]


def listed(heading: str) -> str:
    return " ".join(
        row[0].replace("NAME", name)
        for row in rows_under(heading)
        for name in [INTERACTION, *(REPORTS if "and each report" in row[1] else [])]
    )


def described(heading: str) -> dict[str, str]:
    return {columns_in(row[0])[0]: row[2] for row in rows_under(heading)}


SEARCHES = described("| table | a row for | columns")
# What the docs say of each table's columns.
DOCUMENTED = {
    **{f"solved.{table}": text for table, text in described("| table | a row for each").items()},
    "solved.equilibria": listed("| column of `equilibria`"),
    "curve.table": sentence("The table has m"),
    "claims.table": sentence("The table has the columns `topic`"),
    "slopes.derivatives": sentence("has a row for each equilibrium, parameter and statistic"),
    "fit.best": SEARCHES["best"],
    "fit.trials": SEARCHES["trials"],
    "peak.best": SEARCHES["best"].split(";")[0],
    "peak.trials": SEARCHES["trials"],
    "crowd.gaps": listed("| column | meaning |\n|---|---|\n| `equilibrium`, `size`"),
    "crowd.paths": sentence("has `equilibrium`, `size`"),
    "lives.panel": listed("| column of `panel`"),
    **{f"way.{table}": text for table, text in described("| table | one row for").items()},
    "learner.quantities": sentence("Each row has a `name`"),
    "learner.bounds": sentence("Each row has its `name`"),
    "learner.midpoints": listed("| column | holds, for each step"),
}


@pytest.fixture(scope="module")
def project(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("project")
    (folder / "experiments").mkdir()
    (folder / "experiments/study.yaml").write_text(EXPERIMENT)
    mfe(folder, "run")
    return folder


def opened(project: Path, table: str) -> list[pd.DataFrame]:
    path = project / f"outputs/study/{table.replace('.', '/')}.parquet"
    return [pd.read_parquet(path), duckdb.read_parquet(str(path)).df()]


@pytest.mark.parametrize("table", DOCUMENTED)
def test_the_columns_are_the_documented_ones(project: Path, table: str) -> None:
    swept = [] if table == "claims.table" else [SWEPT]
    for frame in opened(project, table):
        assert sorted(frame.columns) == sorted([*swept, *columns_in(DOCUMENTED[table])])
        assert list(frame.columns[: len(swept)]) == swept


@pytest.mark.parametrize("table", [*DOCUMENTED, "query.table"])
def test_both_read_the_values_that_mfe_does(project: Path, table: str) -> None:
    printed = io.StringIO(mfe(project, "show", f"study.{table}", "--csv"))
    as_text = str if table == "claims.table" else None
    expected = pd.read_csv(printed, dtype=as_text)
    assert len(expected) > 0
    for frame in opened(project, table):
        for name in expected.columns:
            assert frame[name].replace("", None).isna().tolist() == expected[name].isna().tolist(), name
            assert frame[name].replace("", None).dropna().tolist() == expected[name].dropna().tolist(), name


def test_the_types_are_plain(project: Path) -> None:
    table = duckdb.read_parquet(str(project / "outputs/study/query/table.parquet"))
    assert [str(kind) for kind in table.types] == [
        "DOUBLE",
        "BOOLEAN",
        "BIGINT",
        "VARCHAR",
        "BIGINT",
        "VARCHAR",
    ]
