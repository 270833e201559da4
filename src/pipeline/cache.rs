//! The content-addressed store of results.
//!
//! An entry is one file: a line with the format and the header's hash, the header as a line of JSON,
//! and then the files' bytes. Every byte is under a hash, so damage is always noticed.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::files::{self, PARTIAL};
use super::{Artifact, Digest, Made};
use crate::error::Result;

const FORMAT: &str = "v1";
/// A partial file this old has no writer.
const ABANDONED: Duration = Duration::from_secs(3600);

pub(crate) struct Cache {
    pub folder: PathBuf,
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub made: Made,
    /// The computing time, with that of its cells.
    pub seconds: f64,
    /// In seconds since 1970.
    pub finished: i64,
}

pub(super) enum Lookup {
    Hit(Entry),
    Miss,
    Damaged,
}

#[derive(Serialize, Deserialize)]
struct Header {
    key: Digest,
    /// The size and hash of each file, and whether it is executable.
    files: Vec<(usize, Digest, bool)>,
    warnings: Vec<String>,
    seconds: f64,
    finished: i64,
}

impl Lookup {
    pub fn hit(self) -> Option<Entry> {
        if let Self::Hit(entry) = self { Some(entry) } else { None }
    }
}

impl Cache {
    pub fn at(folder: PathBuf) -> Self {
        Self { folder }
    }

    /// The cache that `MFE_CACHE` names, or else the project's own.
    pub fn of_project(root: &Path) -> Self {
        Self::at(
            std::env::var_os("MFE_CACHE")
                .filter(|name| !name.is_empty())
                .map_or(root.join(".mfe"), PathBuf::from),
        )
    }

    fn path(&self, key: Digest) -> PathBuf {
        self.folder.join(format!("{FORMAT}/{key:.2}/{key}"))
    }

    pub(super) fn load(&self, key: Digest) -> Lookup {
        match fs::read(self.path(key)) {
            Ok(bytes) => decode(key, &bytes).map_or(Lookup::Damaged, Lookup::Hit),
            Err(_) => Lookup::Miss,
        }
    }

    pub fn holds(&self, key: Digest) -> bool {
        self.load(key).hit().is_some()
    }

    pub(super) fn forget(&self, key: Digest) {
        let _ = fs::remove_file(self.path(key));
    }

    pub(super) fn store(&self, key: Digest, made: Made, seconds: f64) -> Result<Entry> {
        let finished = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs() as i64);
        let files = made.files.iter().map(|file| (file.bytes.len(), file.digest, file.executable)).collect();
        let header = Header { key, files, warnings: made.warnings.clone(), seconds, finished };
        let header = serde_json::to_string(&header).expect("a header is plain data");
        let start = format!("{}\n{header}\n", first_line(header.as_bytes()));
        let parts: Vec<&[u8]> =
            [start.as_bytes()].into_iter().chain(made.files.iter().map(|file| &file.bytes[..])).collect();
        files::write(&self.path(key), &parts, false)?;
        Ok(Entry { made, seconds, finished })
    }

    /// Any cached files that have these hashes.
    pub fn find(&self, wanted: &BTreeSet<Digest>) -> Vec<Artifact> {
        if wanted.is_empty() {
            return Vec::new();
        }
        let entries = files::list(&self.folder, FORMAT)
            .into_par_iter()
            .filter_map(|path| self.load(files::name_of(&path).parse().ok()?).hit());
        entries.flat_map_iter(|entry| entry.made.files).filter(|file| wanted.contains(&file.digest)).collect()
    }

    /// Removes the entries that are not in `keep` and are at least `age` old, or with `dry_run` only
    /// counts them. Returns their number and size.
    pub fn remove_unused(
        &self,
        keep: &BTreeSet<Digest>,
        age: Duration,
        dry_run: bool,
    ) -> Result<(usize, u64)> {
        let (mut count, mut size) = (0, 0);
        for path in files::list(&self.folder, FORMAT) {
            let least_age = match files::name_of(&path).parse() {
                Ok(key) if !keep.contains(&key) => age,
                Err(_) if files::name_of(&path).starts_with(PARTIAL) => ABANDONED,
                _ => continue,
            };
            let path = self.folder.join(path);
            let Ok(metadata) = fs::metadata(&path) else { continue };
            if metadata.modified().ok().and_then(|time| time.elapsed().ok()).unwrap_or_default() < least_age {
                continue;
            }
            match if dry_run { Ok(()) } else { fs::remove_file(&path) } {
                Ok(()) => (count, size) = (count + 1, size + metadata.len()),
                Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => {}
                Err(cause) => return Err(files::failure("remove", &path, &cause)),
            }
        }
        Ok((count, size))
    }
}

fn first_line(header: &[u8]) -> String {
    format!("mfe cache {FORMAT} {}", Digest::of(header))
}

fn decode(key: Digest, bytes: &[u8]) -> Option<Entry> {
    let mut parts = bytes.splitn(3, |byte| *byte == b'\n');
    let (first, header, mut rest) = (parts.next()?, parts.next()?, parts.next()?);
    let header: Header =
        serde_json::from_slice(header).ok().filter(|_| first == first_line(header).as_bytes())?;
    let mut files = Vec::new();
    for (size, digest, executable) in header.files {
        let file = Artifact { executable, ..Artifact::new(rest.split_off(..size)?) };
        files.push(Some(file).filter(|file| file.digest == digest)?);
    }
    let Header { warnings, seconds, finished, .. } = header;
    (header.key == key && rest.is_empty()).then_some(Entry {
        made: Made { files, warnings, ..Made::default() },
        seconds,
        finished,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_changed_or_lost_byte_is_noticed() {
        let folder = tempfile::tempdir().unwrap();
        let (cache, key) = (Cache::at(folder.path().to_owned()), Digest::of("key"));
        cache.store(key, Made::of([b"one\n".to_vec(), Vec::new(), b"two".to_vec()]), 0.5).unwrap();
        let whole = fs::read(cache.path(key)).unwrap();
        assert_eq!(**decode(key, &whole).unwrap().made.files[2].bytes, *b"two");
        assert!(decode(Digest::of("other"), &whole).is_none());
        for at in 0..whole.len() {
            let mut changed = whole.clone();
            changed[at] ^= 1;
            assert!(decode(key, &changed).is_none() && decode(key, &whole[..at]).is_none(), "byte {at}");
        }
    }
}
