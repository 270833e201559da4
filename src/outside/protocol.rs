//! The requests and replies: one JSON object on each line.

use mfe_core::internal::check_length;
use mfe_core::{Error, Result, Spec};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

/// Characters of a bad reply that an error shows.
const SHOWN: usize = 200;

#[derive(Debug, Serialize)]
#[serde(tag = "request", rename_all = "lowercase")]
pub(super) enum Request {
    Describe {
        protocol: u32,
        parameters: Map<String, Value>,
    },
    Feasible {
        m: Vec<f64>,
    },
    /// Each pair is a state, an action and the number of periods to sample there.
    Sample {
        m: Vec<f64>,
        seed: usize,
        pairs: Vec<(usize, usize, usize)>,
    },
    Statistics {
        m: Vec<f64>,
        population: Vec<(usize, usize, f64)>,
        /// These two go only to a program that asks for them: each state's value, and the policy in every state.
        #[serde(skip_serializing_if = "Option::is_none")]
        values: Option<Vec<f64>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        policy: Option<Vec<(usize, usize, f64)>>,
    },
    Entry {
        m: Vec<f64>,
    },
    Discounts {
        m: Vec<f64>,
    },
}

impl Request {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Describe { .. } => "describe",
            Self::Feasible { .. } => "feasible",
            Self::Sample { .. } => "sample",
            Self::Statistics { .. } => "statistics",
            Self::Entry { .. } => "entry",
            Self::Discounts { .. } => "discounts",
        }
    }

    pub fn line(&self) -> String {
        serde_json::to_string(self).expect("a request has only text for keys") + "\n"
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Entrants {
    pub chances: Vec<f64>,
    pub mass: Option<f64>,
    #[serde(default)]
    pub growth: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Discounts {
    pub discounts: Vec<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Feasible {
    /// For each state.
    pub actions: Vec<Vec<usize>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Statistics {
    #[serde(default)]
    pub interactions: Vec<f64>,
    #[serde(default)]
    pub reports: Vec<Option<f64>>,
}

impl Statistics {
    pub fn checked(self, spec: &Spec) -> Result<Self> {
        check_length("interactions", self.interactions.len(), spec.interactions.len())?;
        check_length("reports", self.reports.len(), spec.reports.len())?;
        Ok(self)
    }
}

pub(super) fn decode<T: DeserializeOwned>(line: &[u8]) -> Result<T> {
    #[derive(Deserialize)]
    struct Refusal {
        error: String,
    }
    // Serde would also take a list for a struct.
    let reply = match line.trim_ascii_start().starts_with(b"{") {
        true => serde_json::from_slice(line).map_err(|problem| problem.to_string()),
        false => Err("it is not a JSON object".to_owned()),
    };
    reply.map_err(|problem| match serde_json::from_slice(line) {
        Ok(Refusal { error }) => {
            Error::new(format!("the simulator reports an error: {}", excerpt(error.as_bytes())))
        }
        Err(_) => Error::new(format!("the simulator's reply is malformed: {}", excerpt(problem.as_bytes())))
            .note(format!("it wrote: {}", excerpt(line)))
            .help(
                "write one JSON object on one line, with finite numbers, and print anything else to stderr",
            ),
    })
}

/// The start of a program's output, fit to print.
pub(super) fn excerpt(bytes: &[u8]) -> String {
    let text = printable(&bytes[..bytes.len().min(4 * SHOWN)]);
    let dots = if text.chars().count() > SHOWN { "..." } else { "" };
    text.chars().take(SHOWN).chain(dots.chars()).collect()
}

/// Without the control characters that a terminal would obey.
pub(super) fn printable(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).trim_end().replace(|own: char| own.is_control() && own != '\n', " ")
}
