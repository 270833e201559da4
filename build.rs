//! Digests the source by layer, so that a change to the code reruns only the stages that it can affect.

use std::fmt::Write as _;
use std::io::Result;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use sha2::{Digest, Sha256};

/// Of the digest of all the source, which names a build.
const BUILD_DIGITS: usize = 12;
const ALL: &[&str] = &["SOLVER", "TABLE", "RENDER", "COMMAND"];

/// The layers of the files under each prefix; the first match counts. Any other file is in all of them.
/// A file in none must be listed as exempt in `tests/command/digests.rs`.
const MEMBERS: &[(&str, &[&str])] = &[
    ("crates/core/src/analysis/", &["SOLVER"]),
    ("crates/core/src/foreign/", &["SOLVER"]),
    ("crates/core/src/formula/", &["SOLVER"]),
    ("crates/core/src/language/", &["SOLVER"]),
    ("crates/core/src/learn/", &["SOLVER"]),
    ("crates/core/src/model/", &["SOLVER"]),
    ("crates/core/src/numeric/", &["SOLVER"]),
    ("crates/core/src/period/", &["SOLVER"]),
    ("crates/core/src/solve/", &["SOLVER"]),
    ("crates/core/src/study/", &["SOLVER"]),
    ("crates/render/src/", &["RENDER"]),
    ("src/cli/", &[]),
    ("src/frames/", &["TABLE"]),
    ("src/lib.rs", &[]),
    ("src/notebook/", &[]),
    ("src/outside/", &["SOLVER"]),
    ("src/pipeline/pattern", &["COMMAND"]),
    ("src/pipeline/scratch", &["SOLVER", "COMMAND"]),
    ("src/pipeline/", &[]),
    ("src/project/", &[]),
    ("src/stages/aggregate", &["TABLE"]),
    ("src/stages/builder/sources", &["TABLE"]),
    ("src/stages/command", &["COMMAND"]),
    ("src/stages/ledger", &["TABLE"]),
    ("src/stages/render", &["RENDER"]),
    ("src/stages/shell", &["COMMAND"]),
    ("src/stages/", &["SOLVER"]),
    ("src/system/", &["SOLVER", "COMMAND"]),
];

fn main() -> Result<()> {
    if env::var_os("CARGO_FEATURE_CLI").is_none() {
        println!("cargo::rerun-if-changed=build.rs");
        return Ok(());
    }
    digest_layers()?;

    // polars brings over half a million relocations, which a fixed address spares every start of the command.
    let target = env::var("TARGET").unwrap_or_default();
    if target == "x86_64-unknown-linux-gnu" {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
    // The main thread gets the stack that it has on Unix.
    if target.contains("windows") {
        let flag = if target.ends_with("msvc") { "/STACK:" } else { "-Wl,--stack," };
        println!("cargo::rustc-link-arg-bins={flag}{}", 8 << 20);
    }

    let compiler = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into())).arg("--version").output()?;
    println!("cargo::rustc-env=MFE_RUSTC={}", String::from_utf8_lossy(&compiler.stdout).trim());
    Ok(())
}

/// Also writes which file went into which layer, for a test to check.
fn digest_layers() -> Result<()> {
    let mut digests: Vec<Sha256> = ALL.iter().map(|_| Sha256::new()).collect();
    let (mut listing, mut whole) = (String::new(), Sha256::new());
    for (name, path) in sources()? {
        let layers = MEMBERS.iter().find(|(prefix, _)| name.starts_with(prefix)).map_or(ALL, |row| row.1);
        let text = String::from_utf8_lossy(&fs::read(path)?).replace("\r\n", "\n");
        whole.update(format!("{name} {}\n{text}", text.len()));
        for (layer, digest) in ALL.iter().zip(&mut digests).filter(|(layer, _)| layers.contains(layer)) {
            digest.update(format!("{name} {}\n{text}", text.len()));
            let _ = writeln!(listing, "{layer} {name}");
        }
    }
    for (layer, digest) in ALL.iter().zip(digests) {
        println!("cargo::rustc-env=MFE_{layer}_CODE={}", hex(digest));
    }
    println!("cargo::rustc-env=MFE_BUILD={}", &hex(whole)[..BUILD_DIGITS]);
    fs::write(folder("OUT_DIR").join("digested.txt"), listing)
}

fn hex(digest: Sha256) -> String {
    digest.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The source of all three crates, in order, by its names in a checkout. The others may be anywhere.
fn sources() -> Result<Vec<(String, PathBuf)>> {
    let crates = [
        ("", folder("CARGO_MANIFEST_DIR")),
        ("crates/core/", folder("DEP_MFE_CORE_ROOT")),
        ("crates/render/", folder("DEP_MFE_RENDER_ROOT")),
    ];
    let mut files = Vec::new();
    for (prefix, root) in crates {
        // The manifests hold the dependencies' features, and the lock their versions.
        for part in ["src", "Cargo.toml", "Cargo.lock"].into_iter().filter(|part| root.join(part).exists()) {
            println!("cargo::rerun-if-changed={}", root.join(part).display());
            list(format!("{prefix}{part}"), &root.join(part), &mut files)?;
        }
    }
    files.retain(|(name, _)| !name.ends_with("/tests.rs") && !name.ends_with("/fixtures.rs"));
    files.sort();
    Ok(files)
}

fn list(name: String, path: &Path, files: &mut Vec<(String, PathBuf)>) -> Result<()> {
    if !path.is_dir() {
        files.push((name, path.to_owned()));
        return Ok(());
    }
    for entry in fs::read_dir(path)? {
        let entry = entry?;
        let own = entry.file_name().to_string_lossy().into_owned();
        // Editors keep their own files beside the source.
        if !own.starts_with(['.', '#']) && !own.ends_with('~') {
            list(format!("{name}/{own}"), &entry.path(), files)?;
        }
    }
    Ok(())
}

fn folder(variable: &str) -> PathBuf {
    env::var_os(variable).unwrap_or_else(|| panic!("cargo did not set {variable}")).into()
}
