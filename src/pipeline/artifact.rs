//! A file's content, together with its hash.
//!
//! A stage gets exactly the bytes that were hashed, or an error. A small file is held in memory. A large one
//! stays on disk, and is hashed again whenever it is read. There are three ways to read either kind:
//! [`Artifact::bytes`] for all of it, [`Artifact::stream`] for one pass, and [`Artifact::open`] to seek in it.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::sync::Arc;

use mfe_core::{Error, Result};

use super::digest::{Digest, Hashing};

/// Up to this size a file costs little to hold, and is then safe from edits.
pub(super) const MOST_HELD: u64 = 8 << 20;
/// The most that is ever read into memory at once.
pub(super) const MOST_BYTES: u64 = 4 << 30;
/// Large enough to make the calls to the system rare, and small enough to stay in the processor's cache.
const BLOCK_BYTES: usize = 256 << 10;

#[derive(Clone, Debug)]
pub(crate) struct Artifact {
    content: Content,
    /// From the project's root. It is empty until the file is an input or an output of a stage.
    pub path: String,
    pub size: u64,
    pub digest: Digest,
    pub executable: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Content {
    Held(Arc<Vec<u8>>),
    /// A user's file, which is opened for each reading, since a project may have more than can be open at once.
    Named(Arc<Path>),
    /// An open file from this offset on. It outlasts the file's removal.
    Part(Arc<File>, u64),
}

impl Artifact {
    pub fn new(bytes: impl Into<Vec<u8>>) -> Self {
        let bytes = bytes.into();
        let (size, digest) = (bytes.len() as u64, Digest::of(&bytes));
        Self { content: Content::Held(Arc::new(bytes)), path: String::new(), size, digest, executable: false }
    }

    /// Hashes `source` to its end, without holding it. `content` says where to find it again.
    pub(super) fn on_disk(content: Content, source: impl Read) -> io::Result<Self> {
        let mut source = BufReader::with_capacity(BLOCK_BYTES, Hashing::new(source));
        let size = copy(&mut source, &mut io::sink())?;
        let digest = source.into_inner().digest();
        Ok(Self { content, path: String::new(), size, digest, executable: false })
    }

    pub fn at(self, path: impl Into<String>) -> Self {
        Self { path: path.into(), ..self }
    }

    pub fn executable(self, executable: bool) -> Self {
        Self { executable, ..self }
    }

    /// How it stands in a recipe.
    pub fn identity(&self) -> String {
        format!("{}{}", self.digest, if self.executable { " executable" } else { "" })
    }

    pub(super) fn held(&self) -> Option<&[u8]> {
        if let Content::Held(bytes) = &self.content { Some(bytes) } else { None }
    }

    /// All of it, in memory.
    pub fn bytes(&self) -> Result<Cow<'_, [u8]>> {
        if let Some(bytes) = self.held() {
            return Ok(Cow::Borrowed(bytes));
        }
        if self.size > MOST_BYTES {
            return Err(self.failure(&too_large(self.size, MOST_BYTES)));
        }
        let mut bytes = Vec::with_capacity(self.size as usize);
        self.stream(|source| copy(source, &mut bytes).map_err(|cause| self.failure(&cause)))?;
        Ok(Cow::Owned(bytes))
    }

    /// Lets `read` go through it from the start, as far as it likes. What `read` returns is dropped if the
    /// file turns out to have changed, which is known only at its end.
    pub fn stream<T>(&self, read: impl FnOnce(&mut (dyn BufRead + Send)) -> Result<T>) -> Result<T> {
        self.checked(read).map_err(|cause| self.failure(&cause))?
    }

    /// After an error, what was written must not be used.
    pub fn copy_to(&self, out: &mut dyn Write) -> io::Result<()> {
        self.checked(|source| copy(source, out).map(drop))?
    }

    fn checked<T>(&self, read: impl FnOnce(&mut (dyn BufRead + Send)) -> T) -> io::Result<T> {
        let (file, offset, limit) = match &self.content {
            Content::Held(bytes) => return Ok(read(&mut &bytes[..])),
            // One byte more shows whether it has grown.
            Content::Named(path) => (Arc::new(File::open(path)?), 0, self.size + 1),
            Content::Part(file, offset) => (file.clone(), *offset, self.size),
        };
        let mut source =
            BufReader::with_capacity(BLOCK_BYTES, Hashing::new(Cursor { file, offset }.take(limit)));
        let outcome = read(&mut source);
        copy(&mut source, &mut io::sink())?;
        if source.into_inner().digest() != self.digest {
            return Err(io::Error::other(format!("{} changed during the run; run again", self.name())));
        }
        Ok(outcome)
    }

    fn name(&self) -> String {
        match &self.content {
            Content::Named(path) => format!("`{}`", shown(path).display()),
            _ => "a stage's result".to_owned(),
        }
    }

    fn failure(&self, cause: &io::Error) -> Error {
        let (name, cause) = (self.name(), cause.to_string());
        Error::new(if cause.starts_with(&name) { cause } else { format!("cannot read {name}: {cause}") })
    }
}

/// A position in a file that other threads may be reading too.
struct Cursor {
    file: Arc<File>,
    offset: u64,
}

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = crate::system::read_at(&self.file, buffer, self.offset)?;
        self.offset += count as u64;
        Ok(count)
    }
}

/// Like `io::copy`, in blocks as large as the source's own.
fn copy(source: &mut dyn BufRead, out: &mut dyn Write) -> io::Result<u64> {
    let mut total = 0;
    loop {
        let block = source.fill_buf()?;
        if block.is_empty() {
            return Ok(total);
        }
        let count = block.len();
        out.write_all(block)?;
        source.consume(count);
        total += count as u64;
    }
}

pub(super) fn too_large(size: u64, limit: u64) -> io::Error {
    io::Error::other(format!("it has {size} bytes, and the limit is {limit}"))
}

/// A path from the current folder, if it lies within that.
pub(super) fn shown(path: &Path) -> &Path {
    std::env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok()).unwrap_or(path)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_to_read_gives_the_hashed_bytes_or_an_error() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("data");
        let original = "0123456789".repeat(BLOCK_BYTES / 4);
        std::fs::write(&path, &original).unwrap();
        let file = Artifact::on_disk(Content::Named(path.as_path().into()), original.as_bytes()).unwrap();
        let first_byte = || file.stream(|source| Ok(source.fill_buf().unwrap()[0]));
        assert_eq!((file.digest, first_byte().unwrap()), (Digest::of(&original), b'0'));
        assert!(file.bytes().unwrap() == original.as_bytes());

        let start = &original[..original.len() - 1];
        for edited in [start.to_owned(), format!("{start}x"), format!("{original}x")] {
            std::fs::write(&path, edited).unwrap();
            for error in [file.bytes().err(), first_byte().err()] {
                assert!(error.unwrap().to_string().contains("data` changed during the run"));
            }
        }
    }
}
