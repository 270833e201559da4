//! Fingerprints of what the user wrote, by which a ledger knows whether its claims still apply.

use std::collections::{BTreeMap, BTreeSet};

use crate::pipeline::{Digest, Stage};

/// For each output, how its stage was written and what that reads. Unlike a key, this outlasts a release.
#[derive(Default)]
pub(crate) struct Written(BTreeMap<String, (Digest, Vec<String>)>);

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
