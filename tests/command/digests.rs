//! Every source file is in a digest of the cache keys, or is exempt for a reason.

use std::collections::BTreeSet;
use std::path::Path;

use sha2::{Digest, Sha256};

use crate::support::{Project, REPOSITORY, files};

/// A line for each layer and file, from `build.rs`.
const DIGESTED: &str = include_str!(concat!(env!("OUT_DIR"), "/digested.txt"));

/// Parts of paths that decide no result's bytes.
const EXEMPT: &[&str] = &[
    // They ask for results and show them.
    "src/cli/",
    "src/notebook/",
    // They move a stage's settings and files about, and its recipe holds what comes of that.
    "src/pipeline/",
    "src/project/",
    // A model's own text is in its recipe.
    "crates/core/models/",
    // They declare modules, or say where files are.
    "src/lib.rs",
    "/build.rs",
    // They are not in the command.
    "/benches/",
    "/examples/",
    "/tests/",
    "/tests.rs",
    "/fixtures.rs",
];

fn digested(layer: &str) -> impl Iterator<Item = &'static str> {
    DIGESTED.lines().filter_map(move |line| line.strip_prefix(layer)?.strip_prefix(' '))
}

#[test]
fn every_source_file_is_digested_or_exempt() {
    let known: BTreeSet<&str> = DIGESTED.lines().map(|line| line.split_once(' ').unwrap().1).collect();
    let parts = ["src", "crates", "Cargo.toml", "Cargo.lock"];
    let paths = parts.into_iter().flat_map(|part| files(Path::new(REPOSITORY), part).into_keys());
    let is_exempt = |path: &str| {
        EXEMPT
            .iter()
            .any(|part| if part.starts_with('/') { path.contains(part) } else { path.starts_with(part) })
    };
    let is_editors = |path: &str| path.contains("/.") || path.ends_with(['~', '#']);
    let lost: Vec<String> = paths
        .filter(|path| !known.contains(path.as_str()) && !is_exempt(path) && !is_editors(path))
        .collect();
    assert!(lost.is_empty(), "{lost:?}");
}

#[test]
fn the_keys_hold_the_digests_of_those_files_and_of_the_manifests() {
    let project = Project::small().locked();
    for (layer, stage, own) in [
        ("SOLVER", "costs", "crates/core/src/solve/mod.rs"),
        ("TABLE", "summary", "src/frames/mod.rs"),
        ("RENDER", "shape", "crates/render/src/plot/mod.rs"),
        ("COMMAND", "size", "src/stages/command/mod.rs"),
    ] {
        let mut digest = Sha256::new();
        for name in digested(layer) {
            let text = std::fs::read_to_string(Path::new(REPOSITORY).join(name)).unwrap();
            digest.update(format!("{name} {}\n{text}", text.len()));
        }
        let recipe = &project.ok(&format!("show study.{stage} --json")).json()["recipe"];
        assert_eq!(recipe[format!("{} code", layer.to_lowercase())], hex::encode(digest.finalize()));
        for name in [own, "Cargo.lock", "Cargo.toml", "crates/core/Cargo.toml", "crates/render/Cargo.toml"] {
            assert!(digested(layer).any(|known| known == name), "{layer} lacks {name}");
        }
    }
    assert!(
        !digested("SOLVER").any(|name| name.contains("/plot/")),
        "a figure's code would rerun every solve"
    );
}
