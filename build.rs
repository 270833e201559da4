//! Digests the source by layer, so that a change to the code reruns only the stages that it can affect.

use std::fs;
use std::io::Result;
use std::path::{Path, PathBuf};
use std::process::Command;

use sha2::{Digest, Sha256};

const LAYERS: [&str; 4] = ["SOLVER", "TABLE", "RENDER", "COMMAND"];

/// The layers of the files under each prefix; the first match counts. Any other file is in all of them.
const MEMBERS: &[(&str, &[&str])] = &[
    ("src/cli/", &[]),
    ("src/notebook/", &[]),
    ("src/pipeline/", &[]),
    ("src/project/", &[]),
    ("src/lib.rs", &[]),
    ("src/process_group.rs", &["SOLVER", "COMMAND"]),
    ("src/render/", &["RENDER"]),
    ("src/stages/render", &["RENDER"]),
    ("src/frames/", &["TABLE"]),
    ("src/stages/aggregate", &["TABLE"]),
    ("src/stages/ledger", &["TABLE"]),
    ("src/stages/builder/sources", &["TABLE"]),
    ("src/stages/command", &["COMMAND"]),
    ("src/stages/", &["SOLVER"]),
    ("src/numeric/", &["SOLVER"]),
    ("src/model/", &["SOLVER"]),
    ("src/language/", &["SOLVER"]),
    ("src/solve/", &["SOLVER"]),
    ("src/learn/", &["SOLVER"]),
    ("src/analysis/", &["SOLVER"]),
    ("src/outside/", &["SOLVER"]),
];

fn main() -> Result<()> {
    let mut files = Vec::new();
    for root in ["src", "Cargo.lock"].map(Path::new).into_iter().filter(|root| root.exists()) {
        println!("cargo::rerun-if-changed={}", root.display());
        list(root, &mut files)?;
    }
    let mut names: Vec<String> = files.iter().map(|file| file.to_string_lossy().replace('\\', "/")).collect();
    names.retain(|name| !name.ends_with("/tests.rs") && !name.ends_with("/fixtures.rs"));
    names.sort();

    let mut digests = LAYERS.map(|layer| (layer, Sha256::new()));
    for name in names {
        let layers =
            MEMBERS.iter().find(|(prefix, _)| name.starts_with(prefix)).map_or(&LAYERS[..], |row| row.1);
        let text = fs::read_to_string(&name)?.replace("\r\n", "\n");
        for (_, digest) in digests.iter_mut().filter(|(layer, _)| layers.contains(layer)) {
            digest.update(format!("{name} {}\n{text}", text.len()));
        }
    }
    for (layer, digest) in digests {
        let hex: String = digest.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
        println!("cargo::rustc-env=MFE_{layer}_CODE={hex}");
    }

    // polars brings over half a million relocations, which a fixed address spares every start of the command.
    if std::env::var("TARGET").is_ok_and(|target| target == "x86_64-unknown-linux-gnu") {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }

    let compiler =
        Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into())).arg("--version").output()?;
    println!("cargo::rustc-env=MFE_RUSTC={}", String::from_utf8_lossy(&compiler.stdout).trim());
    Ok(())
}

fn list(path: &Path, files: &mut Vec<PathBuf>) -> Result<()> {
    if path.is_dir() {
        return fs::read_dir(path)?.try_for_each(|entry| list(&entry?.path(), files));
    }
    if path.extension().is_some_and(|extension| extension == "rs" || extension == "lock") {
        files.push(path.to_owned());
    }
    Ok(())
}
