//! Runs one SQL query on named tables.

use polars::prelude::{DataFrame, Engine, IntoLazy, LazyFrame, PolarsResult};
use polars::sql::SQLContext;
use sqlparser::dialect::GenericDialect;
use sqlparser::tokenizer::{Token, Tokenizer};

use super::{convert, isolated, repeatable, using};
use crate::error::{Error, Result};
use crate::spelling::suggest;
use crate::table::{NamedTables, Table};

pub(crate) fn query(sql: &str, tables: &NamedTables) -> Result<Table> {
    with_plan(sql, tables, |plan| Ok(plan.collect_with_engine(Engine::InMemory)?.unwrap_single()))
}

/// The query's result with no rows, found without running it.
pub(crate) fn query_columns(sql: &str, tables: &NamedTables) -> Result<Table> {
    with_plan(sql, tables, |mut plan| Ok(DataFrame::empty_with_schema(&*plan.collect_schema()?)))
}

/// The query without comments or layout, and with `1e-5` spelled `1.0e-5`, as polars needs it.
pub(crate) fn plain_sql(sql: &str) -> String {
    let Ok(tokens) = Tokenizer::new(&GenericDialect, sql).with_unescape(false).tokenize() else {
        return sql.to_owned();
    };
    let spell = |token: &Token| match token {
        Token::Number(digits, _) if digits.contains(['.', 'e', 'E']) => {
            match digits.parse::<f64>().map(|number| format!("{number:?}")) {
                Ok(number) if number.contains('.') => number,
                Ok(number) if number.contains('e') => number.replace('e', ".0e"),
                _ => digits.clone(),
            }
        }
        // These come back as they were typed, with any inner quote still doubled.
        Token::SingleQuotedString(text) => format!("'{text}'"),
        _ => token.to_string(),
    };
    let words = tokens.split(|token| matches!(token, Token::Whitespace(_))).filter(|run| !run.is_empty());
    words.map(|run| run.iter().map(spell).collect::<String>()).collect::<Vec<_>>().join(" ")
}

fn with_plan(
    sql: &str,
    tables: &NamedTables,
    finish: fn(LazyFrame) -> PolarsResult<DataFrame>,
) -> Result<Table> {
    repeatable::check_text(sql)?;
    let sql = using::with_single_keys(&plain_sql(sql))?;
    isolated(|| {
        let mut context = SQLContext::new();
        for (name, table) in tables {
            context.register(name, convert::to_frame(table)?.lazy());
        }
        let mut plan = context.execute(&sql)?.logical_plan;
        repeatable::fix_order(&mut plan)?;
        // The optimiser would drop an order that only a sum's rounding can see.
        convert::to_table(&finish(LazyFrame::from(plan).with_check_order(false))?)
    })
    .map_err(|error| with_suggestion(error, tables))
}

/// Rewords polars's message about a missing table or column, with the nearest spelling.
fn with_suggestion(error: Error, tables: &NamedTables) -> Error {
    let message = error.to_string();
    let Some(name) = message.split(['"', '\'', '`']).nth(1) else { return error };
    if message.contains("relation") && message.contains("not found") {
        let help = suggest(name, tables.keys());
        return Error::new(format!("the query reads `{name}`, which `from` does not name")).help(help);
    }
    if ["unable to find column", "no column named", "not found"].iter().any(|phrase| message.contains(phrase))
    {
        let known: Vec<&str> = tables.values().flat_map(Table::names).collect();
        if !known.contains(&name) {
            return Error::new(format!("there is no column `{name}`")).help(suggest(name, known));
        }
    }
    error
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table::Column;

    fn run(sql: &str) -> Result<Table> {
        let mut table = Table::default();
        table.push("k", Column::numbers((0..300).map(|row| f64::from(row * 37 % 100))));
        table.push("value", Column::numbers((0..300).map(f64::from)));
        query(sql, &[("t".to_owned(), table)].into())
    }

    #[test]
    fn groups_joins_and_distinct_rows_keep_the_order_of_first_appearance() {
        let expected = Column::numbers((0..100).map(|row| f64::from(row * 37 % 100)));
        for sql in [
            "SELECT k, SUM(value) AS s FROM t GROUP BY k",
            "SELECT DISTINCT k FROM t",
            "SELECT k FROM t UNION SELECT k FROM t",
            "WITH g AS (SELECT k, MAX(value) AS top FROM t GROUP BY k) SELECT t.k FROM t JOIN g ON t.k = g.k WHERE value < 100",
            "SELECT k FROM (SELECT k, COUNT(*) AS n FROM t GROUP BY k) AS g ORDER BY n",
        ] {
            assert_eq!(run(sql).unwrap().column("k"), Some(&expected), "{sql}");
        }
    }

    #[test]
    fn numbers_may_have_an_exponent_and_layout_does_not_count() {
        let found = run(
            "SELECT 1e-5 AS a, 2E3 AS b, 1e-30 AS c, 'it''s  1e-5' AS \"d \"\"e\" -- why\n FROM t LIMIT 1",
        )
        .unwrap();
        assert_eq!(crate::frames::to_csv(&found), "a,b,c,\"d \"\"e\"\n1e-5,2000,1e-30,it's  1e-5\n");
        assert_eq!(plain_sql("SELECT  t.k /* all */ + 1e-4\nFROM t\n"), "SELECT t.k + 0.0001 FROM t");
    }

    #[test]
    fn names_the_nearest_column_or_table() {
        for (sql, hint) in [
            ("SELECT valeu FROM t", "`value`"),
            ("SELECT t.valeu FROM t", "`value`"),
            ("SELECT k FROM t ORDER BY valeu", "`value`"),
            ("SELECT k FROM tt", "`t`"),
        ] {
            let message = run(sql).unwrap_err().to_string();
            assert!(message.contains(&format!("did you mean {hint}")), "{message}");
        }
    }

    #[test]
    fn refuses_what_it_cannot_repeat() {
        for sql in [
            "SELECT * FROM read_csv('a.csv')",
            "SELECT random() FROM t",
            "SELECT now() FROM t",
            "EXPLAIN SELECT k FROM t",
        ] {
            assert!(run(sql).unwrap_err().to_string().contains("cannot be made repeatable"), "{sql}");
        }
        assert!(run("SELECT 'random()' AS random FROM t -- now()").is_ok());
    }

    #[test]
    fn a_column_in_using_appears_once() {
        let peaks = "WITH g AS (SELECT k, MAX(value) AS peak FROM t GROUP BY k)";
        for (sql, header) in [
            ("SELECT * FROM t JOIN g USING (k)", "k,value,peak"),
            ("SELECT * FROM t LEFT JOIN g AS h USING (k) ORDER BY peak", "k,value,peak"),
            ("SELECT * FROM g JOIN g AS h USING (k, peak) JOIN t USING (k)", "k,peak,value"),
            (
                "SELECT * FROM t JOIN (SELECT * FROM g JOIN g AS h USING (k, peak)) AS i USING (k)",
                "k,value,peak",
            ),
            ("SELECT * FROM (t JOIN g USING (k))", "k,value,peak"),
            ("SELECT * FROM t JOIN (g JOIN g AS h USING (k, peak)) AS i USING (k)", "k,value,peak"),
            ("SELECT * FROM t NATURAL JOIN g", "k,value,peak"),
            ("SELECT * EXCLUDE peak FROM t JOIN g USING (k)", "k,value"),
            ("SELECT * EXCLUDE (peak, value) FROM t JOIN g USING (k)", "k"),
            ("SELECT * EXCEPT (value), g.k AS j FROM t JOIN g USING (k)", "k,peak,j"),
        ] {
            let found = run(&format!("{peaks} {sql}")).unwrap();
            assert_eq!(
                (found.names().collect::<Vec<_>>().join(",").as_str(), found.rows()),
                (header, 300),
                "{sql}"
            );
        }
        let found =
            run(&format!("{peaks} SELECT *, 'it''s \\' AS s, 1e-5 AS x FROM t JOIN g USING (k) LIMIT 1"));
        assert_eq!(crate::frames::to_csv(&found.unwrap()), "k,value,peak,s,x\n0,0,200,it's \\,1e-5\n");
    }

    #[test]
    fn using_is_refused_where_it_would_lose_keys() {
        for side in ["RIGHT", "FULL OUTER"] {
            let error = run(&format!("SELECT k FROM t {side} JOIN t AS u USING (k)")).unwrap_err();
            assert!(error.to_string().contains("COALESCE(a.key, b.key)"), "{error}");
        }
    }
}
