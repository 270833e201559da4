//! Fingerprints of what the user wrote, by which a ledger knows whether its claims still apply.

use std::collections::{BTreeMap, BTreeSet};

use crate::pipeline::{Digest, Stage};
use crate::stages::sweep::EXPECT_WARNINGS;
use crate::yaml::Node;

/// For each output, how its stage was written and what that reads. Unlike a key, this outlasts a release.
#[derive(Default)]
pub(crate) struct Written(BTreeMap<String, (Digest, Vec<String>)>);

/// A stage's settings, apart from the one that cannot change a result.
pub(super) fn spelled(settings: &Node) -> String {
    match settings.entries() {
        Ok(entries) if settings.get(EXPECT_WARNINGS).is_some() => {
            let others = entries.iter().filter(|(key, _)| key != EXPECT_WARNINGS);
            Node::map(others.cloned(), &settings.place).to_string()
        }
        _ => settings.to_string(),
    }
}

impl Written {
    pub(super) fn add(&mut self, stage: &Stage, text: &str) {
        let reads: Vec<String> = stage.inputs.iter().map(|input| input.path.clone()).collect();
        let digest = Digest::of(text);
        self.0.extend(stage.outputs.iter().map(|path| (path.clone(), (digest, reads.clone()))));
    }

    /// A digest of how the stages behind these files were written.
    pub fn behind(&self, paths: impl IntoIterator<Item = String>) -> Digest {
        let (mut pending, mut seen) = (Vec::from_iter(paths), BTreeSet::new());
        while let Some(path) = pending.pop() {
            if let Some((digest, reads)) = self.0.get(&path)
                && seen.insert(digest.to_string())
            {
                pending.extend(reads.iter().cloned());
            }
        }
        Digest::of(seen.into_iter().collect::<String>())
    }
}
