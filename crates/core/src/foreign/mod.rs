//! What a simulator in another language needs, whether it is a program or an object in this process.

mod batches;
mod description;

use crate::error::{Error, Result};
pub use batches::{BatchSampler, Batches, Samples};
pub use description::{Description, PROTOCOL};

/// Refuses a list in a reply that has the wrong length.
pub fn check_length(key: &str, found: usize, expected: usize) -> Result<()> {
    if found == expected {
        return Ok(());
    }
    Err(Error::new(format!("the simulator's `{key}` has {found} entries, and should have {expected}")))
}
