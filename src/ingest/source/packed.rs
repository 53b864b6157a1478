//! What the readers of archives and binary files share.

use std::fmt;
use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::error::{Error, Result, quoted};
use crate::ingest::allowance::Allowance;

pub fn damaged(kind: &str, cause: impl fmt::Display) -> Error {
    let cause = quoted(&cause.to_string());
    Error::BadData(format!(
        "the {kind} file is damaged, cut short or protected ({cause}): save it again. \
         With curl, send it by --data-binary, not -d"
    ))
}

pub fn inflate(packed: impl Read, kind: &str, allowance: &Allowance) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let most = (allowance.left_to_unpack() as u64).saturating_add(1);
    packed.take(most).read_to_end(&mut bytes).map_err(|cause| damaged(kind, cause))?;
    allowance.unpack(bytes.len())?;
    Ok(bytes)
}

/// The readers of binary formats index into what they read, and so panic on some damaged files.
pub fn without_panic<T>(kind: &str, read: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(damaged(kind, "malformed record")))
}
