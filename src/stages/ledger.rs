//! The `ledger` stage: published numbers and claims beside ours, each with a computed verdict.

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;

use super::builder::{Builder, Sources};
use crate::error::{Error, Result, readable};
use crate::frames;
use crate::pipeline::{Artifact, Code, Joined, Made, Recipe, Work};
use crate::table::{Column, Datum, Table};
use crate::yaml::{Node, Place};

const COLUMNS: [&str; 7] = ["topic", "claim", "published", "ours", "tolerance", "verdict", "reason"];
const NOT_COMPARABLE: &str = "not comparable";

type Row = [Option<String>; COLUMNS.len()];

struct Ledger {
    topics: Vec<Topic>,
    sources: Sources,
    text: String,
}

/// Claims that are checked against one table.
struct Topic {
    name: String,
    from: String,
    /// If the settings are not those under which the claims were written, the old and the new fingerprint.
    changed: Option<(String, String)>,
    claims: Vec<(Claim, Place)>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Claim {
    claim: String,
    /// A published number, a published upper bound, or with neither, a statement.
    published: Option<f64>,
    at_most: Option<f64>,
    ours: String,
    #[serde(rename = "where")]
    condition: Option<String>,
    #[serde(default)]
    tolerance: f64,
    sampling_error: Option<String>,
    #[serde(default)]
    expect: Verdict,
    reason: Option<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Verdict {
    #[default]
    Reproduced,
    WithinSamplingError,
    Differs,
}

impl Verdict {
    fn words(self) -> &'static str {
        match self {
            Self::Reproduced => "reproduced",
            Self::WithinSamplingError => "within sampling error",
            Self::Differs => "differs",
        }
    }
}

pub(super) fn build(builder: &mut Builder<'_>, settings: &Node) -> Result<Box<dyn Work>> {
    settings.allow_keys(&["topics"])?;
    let (mut topics, mut sources) = (Vec::new(), Sources::default());
    for (at, topic) in settings.require("topics")?.items().iter().enumerate() {
        topic.allow_keys(&["topic", "from", "settings", "claims"])?;
        let from = format!("table {at}");
        builder.table(&mut sources, &from, topic.require("from")?)?;
        // The letter keeps YAML from reading a fingerprint as a number.
        let now = format!(
            "s{:.8}",
            builder.shared.written.behind(builder.inputs.last().map(|input| input.path.clone()))
        );
        let then: Option<String> = topic.get("settings").map_or(Ok(None), Node::decode)?;
        let claims = topic
            .require("claims")?
            .items()
            .iter()
            .map(|claim| Ok((Claim::read(claim)?, claim.place.clone())));
        topics.push(Topic {
            name: topic.require("topic")?.decode()?,
            from,
            changed: then.filter(|then| *then != now).map(|then| (then, now)),
            claims: claims.collect::<Result<_>>()?,
        });
    }
    Ok(Box::new(Ledger { topics, sources, text: settings.to_string() }))
}

impl Claim {
    fn read(node: &Node) -> Result<Self> {
        let claim: Self = node.decode()?;
        let problem = if claim.published.is_some() && claim.at_most.is_some() {
            "a claim has `published` or `at_most`, not both"
        } else if claim.tolerance < 0.0 {
            "the tolerance is negative"
        } else if claim.expect == Verdict::Differs && claim.reason.is_none() {
            "a claim that differs needs a `reason`"
        } else {
            return Ok(claim);
        };
        Err(node.place.error(problem))
    }

    fn sql(&self) -> String {
        let error = self
            .sampling_error
            .as_ref()
            .map(|error| format!(", ({error}) AS sampling_error"))
            .unwrap_or_default();
        format!(
            "SELECT ({}) AS ours{error} FROM results WHERE {}",
            self.ours,
            self.condition.as_deref().unwrap_or("TRUE")
        )
    }

    fn published(&self) -> String {
        // A tolerance of half a unit in some place tells of zeros at the end, which YAML has dropped.
        let places =
            format!("{:e}", self.tolerance).strip_prefix("5e-").and_then(|power| power.parse::<usize>().ok());
        let padded =
            |value: f64| match (readable(value), places.map(|places| format!("{value:.*}", places - 1))) {
                (plain, Some(padded)) if padded.starts_with(&plain) => padded,
                (plain, _) => plain,
            };
        let bound = self.at_most.map(|bound| format!("≤ {}", readable(bound)));
        self.published.map(padded).or(bound).unwrap_or("yes".to_owned())
    }

    /// Its row of the ledger. A claim that is comparable must get the verdict that it expects.
    fn row(&self, topic: &str, tables: &BTreeMap<String, Table>, is_comparable: bool) -> Result<Row> {
        let (ours, allowance, verdict, reason) = match self.judge(tables) {
            Ok((ours, ..)) if !is_comparable => (Some(ours), None, NOT_COMPARABLE, None),
            Err(error) if !is_comparable => {
                (None, None, NOT_COMPARABLE, error.to_string().lines().next().map(str::to_owned))
            }
            Ok((ours, allowance, verdict)) if verdict == self.expect => {
                (Some(ours), allowance, verdict.words(), self.reason.clone())
            }
            Ok((ours, _, verdict)) => {
                let (found, expected) = (verdict.words(), self.expect.words());
                let message = format!("the verdict on `{}` is `{found}`, not `{expected}`", self.claim);
                return Err(
                    Error::new(message).note(format!("published: {}; ours: {ours}", self.published()))
                );
            }
            Err(error) => return Err(error),
        };
        let [topic, text, published, verdict] =
            [topic, &self.claim, &self.published(), verdict].map(|text: &str| Some(text.to_owned()));
        Ok([topic, text, published, ours, allowance, verdict, reason])
    }

    /// Our value and the allowance, as text, and the verdict.
    fn judge(&self, tables: &BTreeMap<String, Table>) -> Result<(String, Option<String>, Verdict)> {
        let found = frames::query(&self.sql(), tables)?;
        if found.rows() != 1 {
            return Err(Error::new(format!("`ours` has {} values, not one", found.rows()))
                .help("narrow `where`, or aggregate"));
        }
        let (ours, gap) = match (found.get("ours", 0), self.published, self.at_most) {
            (Datum::Flag(true), None, None) => return Ok(("yes".to_owned(), None, Verdict::Reproduced)),
            (Datum::Flag(false), None, None) => return Ok(("no".to_owned(), None, Verdict::Differs)),
            (ours, Some(value), _) if let Some(ours) = ours.as_number() => (ours, (ours - value).abs()),
            (ours, _, Some(bound)) if let Some(ours) = ours.as_number() => (ours, ours - bound),
            (ours, ..) => {
                let help = "give a number for `published` or `at_most`, and otherwise a condition";
                return Err(Error::new(format!("`ours` is `{ours}`")).help(help));
            }
        };
        let error = found.get("sampling_error", 0).as_number().unwrap_or(0.0);
        let verdict = match gap {
            _ if gap <= self.tolerance => Verdict::Reproduced,
            _ if gap <= self.tolerance + error => Verdict::WithinSamplingError,
            _ => Verdict::Differs,
        };
        let allowance = (self.tolerance + error > 0.0).then(|| rounded(self.tolerance + error, 2));
        // Ours gets one digit more than the published number has.
        let published = self.published();
        let digits = published
            .chars()
            .take_while(|mark| *mark != 'e')
            .filter(char::is_ascii_digit)
            .skip_while(|digit| *digit == '0')
            .count();
        Ok((rounded(ours, digits.max(2) + 1), allowance, verdict))
    }
}

fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if value == 0.0 || value.abs() >= 1e-4 { value.to_string() } else { format!("{value:e}") }
}

fn table(rows: &[Row]) -> Table {
    let column = |(at, name): (usize, &str)| {
        (name.to_owned(), Column::Text(rows.iter().map(|row| row[at].clone()).collect()))
    };
    Table { columns: COLUMNS.into_iter().enumerate().map(column).collect() }
}

fn results(table: &Table) -> BTreeMap<String, Table> {
    [("results".to_owned(), table.clone())].into()
}

impl Work for Ledger {
    fn recipe(&self) -> Recipe {
        let changed: Vec<&str> =
            self.topics.iter().map(|topic| topic.changed.as_ref().map_or("same", |(_, now)| now)).collect();
        Recipe::new("ledger", &[Code::Table]).with("claims", &self.text).with("settings", changed.join(" "))
    }

    fn make(&self, inputs: &[Artifact], _: Joined) -> Result<Made> {
        let (mut rows, mut warnings, mut errors) = (Vec::new(), Vec::new(), Vec::new());
        let tables = self.sources.read(inputs, &mut warnings)?;
        for Topic { name, from, changed, claims } in &self.topics {
            let tables = results(&tables[from]);
            for (claim, place) in claims {
                match claim.row(name, &tables, changed.is_none()) {
                    Ok(row) => rows.push(row),
                    Err(error) => errors.push(place.locate(error)),
                }
            }
        }
        Error::all(errors)?;
        let edits = self.topics.iter().filter_map(|topic| Some((topic.changed.as_ref()?, &topic.name)));
        let edits: BTreeSet<String> =
            edits.map(|((then, now), name)| format!("\n  {name}: `{then}` by `{now}`")).collect();
        warnings.extend((!edits.is_empty()).then(|| {
            format!(
                "some settings have changed, so their claims are {NOT_COMPARABLE}. To accept them, replace{}",
                String::from_iter(edits)
            )
        }));
        Ok(Made { warnings, ..Made::of([frames::to_parquet(&table(&rows))?]) })
    }

    fn rehearse(&self, inputs: &[Option<Table>]) -> Result<Vec<Table>> {
        let (known, mut errors) = (self.sources.known(inputs), Vec::new());
        for topic in self.topics.iter().filter(|topic| topic.changed.is_none()) {
            let Some(tables) = known.get(&topic.from).map(results) else { continue };
            let check = |(claim, place): &(Claim, Place)| {
                Some(place.locate(frames::query_columns(&claim.sql(), &tables).err()?))
            };
            errors.extend(topic.claims.iter().filter_map(check));
        }
        Error::all(errors).map(|()| vec![table(&[])])
    }
}
