//! Says how two versions of a file differ, so that a last bit can be told from a different answer.

use mfe_core::study::results::is_diagnostic;
use mfe_render::table::{Column, Datum, Table};

use super::counted;
use crate::frames;
use crate::pipeline::Artifact;

const ROWS_NAMED: usize = 5;
const CHARACTERS_SHOWN: usize = 100;
/// A relative difference up to this is what another order of sums could cause.
const ROUNDING: f64 = 1e-12;

/// Each version is a path, which gives its format, and its content.
pub(super) fn differences(old: (&str, &Artifact), new: (&str, &Artifact)) -> Vec<String> {
    match (old.1.bytes(), new.1.bytes()) {
        (Ok(before), Ok(after)) => of_bytes((old.0, &before), (new.0, &after)),
        (Err(error), _) | (_, Err(error)) => vec![error.to_string()],
    }
}

fn of_bytes(old: (&str, &[u8]), new: (&str, &[u8])) -> Vec<String> {
    let table = |(path, bytes): (&str, &[u8])| {
        frames::is_table(path).then(|| frames::read(path, bytes, &mut Vec::new()).ok()).flatten()
    };
    if let Some((old, new)) = table(old).zip(table(new)) {
        return tables(&old, &new);
    }
    match (std::str::from_utf8(old.1), std::str::from_utf8(new.1)) {
        (Ok(old), Ok(new)) => texts(old, new),
        _ => {
            let same = old.1.iter().zip(new.1).take_while(|(old, new)| old == new).count();
            vec![format!("{} -> {} bytes, which first differ at byte {}", old.1.len(), new.1.len(), same + 1)]
        }
    }
}

fn tables<'t>(old: &Table, new: &'t Table) -> Vec<String> {
    let mut lines =
        Vec::from_iter((old.rows() != new.rows()).then(|| format!("{} -> {} rows", old.rows(), new.rows())));
    lines.extend(
        old.names().filter(|name| new.column(name).is_none()).map(|name| format!("column `{name}` is gone")),
    );
    let change = |(name, after): &'t (String, Column)| {
        Some((
            name.as_str(),
            old.column(name).map_or(Some("is new".to_owned()), |before| columns(before, after))?,
        ))
    };
    let changes: Vec<(&str, String)> = new.columns.iter().filter_map(change).collect();
    let changed: Vec<&str> = changes.iter().map(|(name, _)| *name).collect();
    let (diagnostics, answers): (Vec<_>, Vec<_>) =
        changes.iter().partition(|(name, _)| is_diagnostic(name, &changed));
    let in_full = if answers.is_empty() { &diagnostics } else { &answers };
    lines.extend(in_full.iter().map(|(name, change)| format!("column `{name}` {change}")));
    if !answers.is_empty() && !diagnostics.is_empty() {
        let names: Vec<&str> = diagnostics.iter().map(|(name, _)| *name).collect();
        lines.push(format!("diagnostics differ too: {}", names.join(", ")));
    }
    if lines.is_empty() {
        lines.push("every value is the same; only the way they are stored differs".to_owned());
    }
    lines
}

fn columns(old: &Column, new: &Column) -> Option<String> {
    let numbers = |row: usize| old.get(row).as_number().zip(new.get(row).as_number());
    let differs = |row: &usize| match (old.get(*row), new.get(*row)) {
        (Datum::Integer(old), Datum::Integer(new)) => old != new,
        (old, new) => numbers(*row).map_or(old != new, |(old, new)| old.to_bits() != new.to_bits()),
    };
    let rows: Vec<usize> = (0..old.len().min(new.len())).filter(differs).collect();
    // A change that is not between two finite numbers outranks any that is.
    let gap = |row: usize| {
        numbers(row)
            .map(|(old, new)| (old - new).abs())
            .filter(|gap| gap.is_finite())
            .unwrap_or(f64::INFINITY)
    };
    let worst = *rows.iter().rev().max_by(|left, right| gap(**left).total_cmp(&gap(**right)))?;
    let named: Vec<String> = rows.iter().take(ROWS_NAMED).map(|row| (row + 1).to_string()).collect();
    let more = if rows.len() > ROWS_NAMED { ", ..." } else { "" };
    let shown = |column: &Column| {
        if column.get(worst) == Datum::Null { "null".to_owned() } else { column.get(worst).to_string() }
    };
    let size = match numbers(worst).filter(|_| gap(worst).is_finite()) {
        Some((before, after)) => {
            let relative = gap(worst) / before.abs().max(after.abs()).max(f64::MIN_POSITIVE);
            let verdict = if relative <= ROUNDING { ", the size of rounding" } else { "" };
            format!("largest difference {:.2e} (relative {relative:.1e}{verdict}) in", gap(worst))
        }
        None => "for instance in".to_owned(),
    };
    Some(format!(
        "differs in {} ({}{more}); {size} row {}: {} -> {}",
        counted(rows.len(), "row"),
        named.join(", "),
        worst + 1,
        shown(old),
        shown(new)
    ))
}

fn texts(old: &str, new: &str) -> Vec<String> {
    let [old, new] = [old, new].map(|text| text.split('\n').collect::<Vec<_>>());
    let changed: Vec<usize> =
        (0..old.len().max(new.len())).filter(|at| old.get(*at) != new.get(*at)).collect();
    let Some(&first) = changed.first() else { return Vec::new() };
    let shown = |lines: &[&str]| {
        lines
            .get(first)
            .unwrap_or(&"")
            .replace('\r', "\\r")
            .chars()
            .take(CHARACTERS_SHOWN)
            .collect::<String>()
    };
    vec![
        format!("differs in {}, first in line {}:", counted(changed.len(), "line"), first + 1),
        format!("- {}", shown(&old)),
        format!("+ {}", shown(&new)),
    ]
}

#[cfg(test)]
mod tests {
    use super::of_bytes;

    #[test]
    fn diagnostics_follow_the_answer_or_stand_in_full_without_one() {
        let columns = |row: &str| {
            let [old, new] =
                ["1,1,1,1,1", row].map(|row| format!("evaluations,m,response_m,residual,welfare\n{row}\n"));
            let lines = of_bytes(("a.csv", old.as_bytes()), ("b.csv", new.as_bytes()));
            lines.iter().map(|line| line.split(" differs in").next().unwrap().to_owned()).collect::<Vec<_>>()
        };
        let too = "diagnostics differ too: evaluations, response_m, residual";
        assert_eq!(columns("2,2,2,2,2"), ["column `m`", "column `welfare`", too]);
        assert_eq!(columns("1,1,2,2,1"), ["column `response_m`", "diagnostics differ too: residual"]);
        assert_eq!(columns("2,1,1,2,1"), ["column `evaluations`", "column `residual`"]);
    }

    #[test]
    fn tells_a_last_bit_from_a_different_answer() {
        let found = of_bytes(
            ("a.csv", b"x,y,z\n1,0.3,a\n2,5,b\n"),
            ("b.csv", b"x,y,z\n1,0.30000000000000004,a\n2.5,5,b\n"),
        );
        assert_eq!(
            found,
            [
                "column `x` differs in 1 row (2); largest difference 5.00e-1 (relative 2.0e-1) in row 2: 2 -> 2.5",
                "column `y` differs in 1 row (1); largest difference 5.55e-17 (relative 1.9e-16, the size of rounding) \
                 in row 1: 0.3 -> 0.30000000000000004",
            ]
        );
    }
}
