//! The seed of a solve's streams, which the command, the stages and Python must agree on.

use std::collections::BTreeMap;

use sha2::{Digest, Sha256};

/// Nothing else about a solve, such as its options or its place in a sweep, enters it.
pub fn stream_seed(seed: u64, parameters: &BTreeMap<String, String>, replicate: u64) -> u64 {
    let named = parameters.iter().map(|(name, value)| (format!("parameter {name}"), value.clone()));
    let counts =
        [("replicate", replicate), ("seed", seed)].map(|(name, value)| (name.to_owned(), value.to_string()));
    let mut digest = Sha256::new();
    named
        .chain(counts)
        .for_each(|(name, value)| digest.update(format!("{} {} {name} {value}\n", name.len(), value.len())));
    let digest = digest.finalize();
    u64::from_le_bytes(std::array::from_fn(|at| digest[at]))
}
