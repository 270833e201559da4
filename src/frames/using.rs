//! Gives `JOIN ... USING` its meaning in standard SQL, or refuses it.
//!
//! polars keeps both copies of a shared column, and takes the bare name for the left one.

use std::ops::ControlFlow;

use sqlparser::ast::{
    ExceptSelectItem, ExcludeSelectItem, Ident, Join, JoinConstraint, JoinOperator, ObjectName, Select,
    SelectItem, TableFactor, TableWithJoins, VisitMut, VisitorMut, WildcardAdditionalOptions,
};
use sqlparser::dialect::GenericDialect;
use sqlparser::parser::{Parser, ParserOptions};

use crate::error::{Error, Result};

/// The query, with each `*` told to leave out the second copy of a column that `USING` names.
pub(super) fn with_single_keys(sql: &str) -> Result<String> {
    let parser = Parser::new(&GenericDialect).with_options(ParserOptions::new().with_trailing_commas(true));
    let mut statements =
        parser.try_with_sql(sql).and_then(|mut parser| parser.parse_statements()).unwrap_or_default();
    // Anything but one statement gets its error from polars.
    let [statement] = &mut statements[..] else { return Ok(sql.to_owned()) };
    let mut editor = Editor { has_edited: false };
    match statement.visit(&mut editor) {
        ControlFlow::Break(error) => Err(error),
        ControlFlow::Continue(()) if editor.has_edited => Ok(statement.to_string()),
        ControlFlow::Continue(()) => Ok(sql.to_owned()),
    }
}

struct Editor {
    has_edited: bool,
}

impl VisitorMut for Editor {
    type Break = Error;

    fn pre_visit_select(&mut self, select: &mut Select) -> ControlFlow<Error> {
        let copies = match select.from.iter().flat_map(joins).map(second_copies).collect::<Result<Vec<_>>>() {
            Ok(copies) => copies.concat(),
            Err(error) => return ControlFlow::Break(error),
        };
        for item in &mut select.projection {
            if let SelectItem::Wildcard(options) = item {
                copies.iter().for_each(|copy| leave_out(options, copy.clone()));
                self.has_edited |= !copies.is_empty();
            }
        }
        ControlFlow::Continue(())
    }
}

/// Those in brackets too. A subquery's are left to its own `SELECT`.
fn joins(table: &TableWithJoins) -> Vec<&Join> {
    let relations = [&table.relation].into_iter().chain(table.joins.iter().map(|join| &join.relation));
    let nested = relations.flat_map(|relation| match relation {
        TableFactor::NestedJoin { table_with_joins, .. } => joins(table_with_joins),
        _ => Vec::new(),
    });
    nested.chain(&table.joins).collect()
}

/// polars's names for the right table's copies of the columns in `USING`.
fn second_copies(join: &Join) -> Result<Vec<Ident>> {
    use JoinConstraint::Using;
    use JoinOperator::{FullOuter, Inner, Left, LeftOuter, Right, RightOuter};
    let columns = match &join.join_operator {
        JoinOperator::Join(Using(columns))
        | Inner(Using(columns))
        | Left(Using(columns))
        | LeftOuter(Using(columns)) => columns,
        Right(Using(_)) | RightOuter(Using(_)) | FullOuter(Using(_)) => {
            return Err(Error::new("`USING` in a right or full join would lose the keys of unmatched rows")
                .help("join with `ON a.key = b.key`, and select `COALESCE(a.key, b.key) AS key`"));
        }
        _ => return Ok(Vec::new()),
    };
    let table = match &join.relation {
        TableFactor::Table { alias: Some(alias), .. }
        | TableFactor::Derived { alias: Some(alias), .. }
        | TableFactor::NestedJoin { alias: Some(alias), .. } => &alias.name.value,
        TableFactor::Table { name, .. } => last_word(name),
        _ => return Ok(Vec::new()),
    };
    Ok(columns
        .iter()
        .map(|column| Ident::with_quote('"', format!("{}:{table}", last_word(column))))
        .collect())
}

fn last_word(name: &ObjectName) -> &str {
    name.0.last().and_then(|part| part.as_ident()).map_or("", |word| &word.value)
}

/// `EXCLUDE` and `EXCEPT` mean the same, but a `*` may have only one of them.
fn leave_out(options: &mut WildcardAdditionalOptions, column: Ident) {
    match (&mut options.opt_exclude, &mut options.opt_except) {
        (Some(ExcludeSelectItem::Multiple(names)), _) => names.push(column.into()),
        (Some(ExcludeSelectItem::Single(name)), _) => {
            options.opt_exclude = Some(ExcludeSelectItem::Multiple(vec![name.clone(), column.into()]));
        }
        (None, Some(except)) => except.additional_elements.push(column),
        (None, none) => {
            *none = Some(ExceptSelectItem { first_element: column, additional_elements: Vec::new() });
        }
    }
}
