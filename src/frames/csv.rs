//! CSV as spreadsheets save it: any common separator, a title above the header, and blank rows.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::numerals::{self, Marks};
use crate::error::{Error, Result};
use crate::table::{Column, Table};

const SEPARATORS: [u8; 4] = *b"\t;|,";
const SNIFFED_ROWS: usize = 200;
const NULLS: [&str; 8] = ["", "NA", "N/A", "n/a", "#N/A", "NULL", "null", "."];
const TOTALS: [&str; 4] = ["total", "totals", "grand total", "sum"];

struct Row {
    line: u64,
    /// Trimmed, and without the empty ones at the end.
    fields: Vec<String>,
    has_separator: bool,
}

pub(super) fn from_csv(file: &str, text: &str, warnings: &mut Vec<String>) -> Result<Table> {
    let at_line = |line: u64, error: Error| error.located(|| format!("{file}:{line}"));
    let separator = separator(text);
    let rows: Vec<Row> = rows(text, separator).collect();
    let (Row { line, fields: names, .. }, body) =
        header_and_body(&rows).map_err(|(line, error)| at_line(line, error))?;
    warnings.extend(closing_total(body).map(|(line, label)| {
        format!("{file}:{line}: the last row, `{label}`, is read as data; remove it if it sums the others")
    }));
    let cells = |column: usize| {
        body.iter()
            .map(move |row| row.fields.get(column).map(String::as_str).filter(|cell| !NULLS.contains(cell)))
    };
    let marks = Marks::of((0..names.len()).flat_map(cells).flatten(), separator);
    let mut table = Table::default();
    for (at, name) in names.iter().enumerate() {
        if name.is_empty() && cells(at).all(|cell| cell.is_none()) {
            continue;
        }
        let name = if name.is_empty() { &format!("column_{}", at + 1) } else { name };
        if table.column(name).is_some() {
            return Err(at_line(
                *line,
                Error::new(format!("two columns are named `{name}`")).help("rename one"),
            ));
        }
        let cells: Vec<Option<&str>> = cells(at).collect();
        warnings.extend(odd_one_out(&cells).map(|(row, cell)| {
            format!(
                "{file}:{}: `{cell}` is not a number, so the column `{name}` is read as text",
                body[row].line
            )
        }));
        let column = column(&cells, marks);
        table.push(
            name,
            column.map_err(|(row, error)| {
                at_line(body[row].line, error.note(format!("in the column `{name}`")))
            })?,
        );
    }
    Ok(table)
}

/// Skips a title, and checks that each row fits the header. An error comes with its line.
fn header_and_body(rows: &[Row]) -> Result<(&Row, &[Row]), (u64, Error)> {
    let widest = rows.iter().map(|row| row.fields.len()).max().unwrap_or(0);
    // A title fills one cell, and a header as many as the table has.
    let Some(at) = rows.iter().position(|row| row.fields.len() >= widest.min(2)) else {
        return Err((
            1,
            Error::new("the file has no header").help("put the columns' names in the first row"),
        ));
    };
    let (header, body) = (&rows[at], &rows[at + 1..]);
    let (line, width) = (header.line, header.fields.len());
    let misfit = |row: &Row, fields: &str, help: &str| {
        let message = format!("this row has {fields}, and the header in line {line} has {width}");
        Err((row.line, Error::new(message).help(help)))
    };
    if let Some(long) = body.iter().find(|row| row.fields.len() > width) {
        let fields = format!("{} fields", long.fields.len());
        return misfit(long, &fields, "name every column, and quote a value that holds the separator");
    }
    match body.iter().find(|row| width > 1 && !row.has_separator) {
        Some(short) => misfit(short, "1 field", "remove notes below the table, or complete the row"),
        None => Ok((header, body)),
    }
}

/// The line and label of a last row that looks like a spreadsheet's sum.
fn closing_total(body: &[Row]) -> Option<(u64, &str)> {
    let [_, .., last] = body else { return None };
    let label = last.fields.iter().find(|field| !field.is_empty())?;
    let is_total = TOTALS.iter().any(|word| label.trim_end_matches(':').eq_ignore_ascii_case(word));
    is_total.then_some((last.line, label))
}

/// The first cell that is not a number, with its row, if most are.
fn odd_one_out<'a>(cells: &[Option<&'a str>]) -> Option<(usize, &'a str)> {
    let filled = cells.iter().enumerate().filter_map(|(row, cell)| Some((row, (*cell)?)));
    let (numbers, others): (Vec<_>, Vec<_>) = filled.partition(|(_, cell)| numerals::is_number(cell));
    others.first().copied().filter(|_| numbers.len() >= others.len())
}

/// Numbers or flags if every cell is one, and otherwise text. An error comes with its row.
fn column(cells: &[Option<&str>], marks: Marks) -> Result<Column, (usize, Error)> {
    let filled = || cells.iter().flatten();
    if filled().all(|cell| numerals::is_number(cell)) {
        let number = |(row, cell): (usize, &Option<&str>)| {
            cell.map(|cell| marks.read(cell)).transpose().map_err(|error| (row, error))
        };
        return Ok(Column::Number(cells.iter().enumerate().map(number).collect::<Result<_, _>>()?));
    }
    let flag = |cell: &str| cell.to_lowercase().parse::<bool>().ok();
    Ok(match filled().all(|cell| flag(cell).is_some()) {
        true => Column::Flag(cells.iter().map(|cell| cell.and_then(flag)).collect()),
        false => Column::Text(cells.iter().map(|cell| cell.map(str::to_owned)).collect()),
    })
}

fn records(text: &str, separator: u8) -> impl Iterator<Item = csv::StringRecord> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    // Flexible reading of valid text cannot fail.
    reader.into_records().flatten()
}

fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let row = |record: csv::StringRecord| {
        let mut fields: Vec<String> = record.iter().map(|field| field.trim().to_owned()).collect();
        fields.truncate(fields.iter().rposition(|field| !field.is_empty())? + 1);
        // The reader counts a record from the blank lines before it.
        let position = record.position()?;
        let blank =
            text.as_bytes()[position.byte() as usize..].iter().take_while(|byte| **byte == b'\n').count();
        Some(Row { line: position.line() + blank as u64, fields, has_separator: record.len() > 1 })
    };
    let is_preamble = |row: &Row| row.fields[0].starts_with("sep=") || row.fields[0].starts_with("# ");
    records(text, separator).filter_map(row).skip_while(is_preamble)
}

/// The separator that splits the most rows into one number of fields. A comma loses a tie, since it
/// may be a decimal mark.
fn separator(text: &str) -> u8 {
    let agreement = |separator: u8| {
        let mut counts = BTreeMap::new();
        let widths: Vec<usize> =
            records(text, separator).take(SNIFFED_ROWS).map(|record| record.len()).collect();
        widths.iter().filter(|width| **width > 1).for_each(|width| *counts.entry(width).or_insert(0) += 1);
        // One column of decimal commas has no header that splits.
        let first = rows(text, separator).find(|row| row.fields.len() > 1);
        let has_header = first.is_some_and(|row| {
            !row.fields.iter().all(|field| numerals::is_number(field)) || row.line == 1 || separator != b','
        });
        counts.into_values().max().filter(|_| has_header).unwrap_or(0)
    };
    let best = SEPARATORS.into_iter().min_by_key(|separator| Reverse(agreement(*separator)));
    best.unwrap_or(b',')
}

pub(crate) fn to_csv(table: &Table) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let rows = (0..table.rows())
        .map(|row| table.columns.iter().map(|(_, column)| column.get(row).to_string()).collect());
    for record in [table.names().map(str::to_owned).collect::<Vec<_>>()].into_iter().chain(rows) {
        writer.write_record(record).expect("the rows have one length, and go to memory");
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Table> {
        from_csv("f", text, &mut Vec::new())
    }

    #[test]
    fn one_odd_cell_among_numbers_gets_a_warning() {
        let mut warnings = Vec::new();
        from_csv("f", "town,rate\na,0.05\nb,(0.061)\n7,0.07\n", &mut warnings).unwrap();
        assert_eq!(warnings, ["f:3: `(0.061)` is not a number, so the column `rate` is read as text"]);
    }

    #[test]
    fn spreadsheet_forms_give_the_clean_table() {
        let clean = read("name,cost\na,-1.5\nb,1200\nc,\n").unwrap();
        assert_eq!(clean.column("cost"), Some(&Column::Number(vec![Some(-1.5), Some(1200.0), None])));
        for text in [
            "name;cost\na;-1,5\nb;1200\nc;\n",
            "sep=;\nname;cost\na;\u{2212}1,5\nb;1.200,0\nc;NA\n",
            "Costs, by firm;;\n;;\nname;cost;\na;-1,5;\n\nb;1\u{a0}200;\nc;;\n",
            "Costs\n\nname\tcost\n a \t-1.5\nb\t1,200\nc\t\n",
            "\"name\",\"cost\"\na,\"-1,5\"\nb,\"1,2E3\"\nc,#N/A",
        ] {
            assert_eq!(read(text).unwrap(), clean, "{text}");
        }
        assert_eq!(read("x\n1,5\n2,25\n").unwrap().column("x"), Some(&Column::numbers([1.5, 2.25])));
        assert_eq!(read(&to_csv(&clean)).unwrap(), clean);
    }

    #[test]
    fn an_ambiguous_or_ragged_file_is_refused_at_its_line() {
        for (text, line, cause) in [
            ("a,b\nx,\"1,234\"\n", 2, "could be"),
            ("a;b\n\n1,5;2.5\n", 3, "both"),
            ("a,b\n1,2\n1,2,3\n", 3, "3 fields"),
            ("a,b\n1,2\nSource: a survey\n", 3, "1 field"),
            ("a,a\n1,2\n", 1, "two columns"),
        ] {
            let message = read(text).unwrap_err().to_string();
            assert!(message.contains(&format!("f:{line}")) && message.contains(cause), "{message}");
        }
    }

    #[test]
    fn a_closing_total_is_kept_with_a_warning() {
        for (rows, warned) in [
            ("a,x,1\nb,y,2\nTotal,,3\n\n", Some("f:4: the last row, `Total`, is read as data")),
            ("a,x,1\n\n,GRAND TOTAL:,1", Some("f:4: the last row, `GRAND TOTAL:`, is read as data")),
            ("Total,x,1\nTotalEnergies,total,2", None),
        ] {
            let mut warnings = Vec::new();
            let table = from_csv("f", &format!("firm,kind,cost\n{rows}"), &mut warnings).unwrap();
            assert_eq!(table.rows(), rows.lines().filter(|row| !row.is_empty()).count());
            assert_eq!(warnings.first().and_then(|text| text.split(';').next()), warned);
        }
    }
}
