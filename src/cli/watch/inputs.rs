//! Notices a change to any file that the experiments read, and to no other.
//!
//! It asks for the files' metadata by name. Unlike the system's notifications, that works through a
//! rename, a link, a network drive and a container's mount.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use mfe_core::yaml::{Node, Value};

use crate::pipeline::{files, is_output};
use crate::project::{EXPERIMENTS, Remarks, read_yaml, yaml_files};
use crate::stages::Workflow;
use crate::stages::subject::Subject;

/// Finding new files means reading the project, which gets at most one part in this many of the time.
const SCAN_SHARE: u32 = 30;
const LEAST_PAUSE: Duration = Duration::from_millis(300);

pub(super) struct Inputs {
    stamps: BTreeMap<PathBuf, String>,
    next_scan: Instant,
}

impl Inputs {
    pub fn scan(root: &Path) -> Self {
        let start = Instant::now();
        let stamped = |path: String| Some((root.join(&path), stamp(&root.join(path))?));
        // These are stamped before they are read, so that an edit in between is seen later.
        let mut stamps: BTreeMap<_, _> =
            yaml_files(root, EXPERIMENTS).into_iter().filter_map(stamped).collect();
        let workflow = Workflow::load(root, &[], &mut Remarks::default());

        // Models are not inputs in the graph, and a stage with an error is not in it at all.
        let mut names = BTreeSet::new();
        let declared = workflow.project.experiments.iter().flat_map(|experiment| &experiment.stages);
        declared.for_each(|stage| collect_texts(&stage.settings, &mut names));
        let named = names.iter().flat_map(|name| [(*name).to_owned(), format!("{EXPERIMENTS}/{name}")]);
        let read =
            workflow.graph.stages.iter().flat_map(|stage| &stage.inputs).map(|input| input.path.clone());
        let paths: BTreeSet<String> = named.chain(read).map(|path| files::normalized(&path)).collect();
        let own = paths.into_iter().filter(|path| !is_output(path));
        for (path, first) in own.filter_map(stamped) {
            let programs = program_files(&path).into_iter().filter_map(|file| Some((stamp(&file)?, file)));
            for (stamp, file) in [(first, path)].into_iter().chain(programs) {
                stamps.entry(file).or_insert(stamp);
            }
        }
        Self { stamps, next_scan: Instant::now() + LEAST_PAUSE.max(start.elapsed() * SCAN_SHARE) }
    }

    /// Whether a file has changed, come or gone since the last call.
    pub fn have_changed(&mut self, root: &Path) -> bool {
        let is_same = |(path, old): (&PathBuf, &String)| stamp(path).as_ref() == Some(old);
        if Instant::now() < self.next_scan && self.stamps.iter().all(is_same) {
            return false;
        }
        std::mem::replace(self, Self::scan(root)).stamps != self.stamps
    }
}

/// The files of the outside simulator that a file declares, if it declares one.
fn program_files(path: &Path) -> Vec<PathBuf> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let read = || read_yaml(path.parent()?, &name, &mut Remarks::default()).ok();
    let Some(file) = Subject::is_path(&name).then(read).flatten() else { return Vec::new() };
    let listed =
        file.get("simulator").and_then(|simulator| simulator.get("files")).map_or(&[][..], Node::items);
    listed.iter().map(|name| path.with_file_name(format!("{name:#}"))).collect()
}

fn collect_texts<'a>(node: &'a Node, texts: &mut BTreeSet<&'a str>) {
    match &node.value {
        Value::Text(text) => drop(texts.insert(text)),
        Value::List(items) => items.iter().for_each(|item| collect_texts(item, texts)),
        Value::Map(entries) => entries.iter().for_each(|(_, value)| collect_texts(value, texts)),
        _ => {}
    }
}

/// Something that changes whenever a file does. A folder has none.
fn stamp(path: &Path) -> Option<String> {
    let file = std::fs::metadata(path).ok().filter(std::fs::Metadata::is_file)?;
    Some(format!("{:?}", (file.len(), file.modified().ok(), crate::system::identity(&file))))
}
