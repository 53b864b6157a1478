//! What one upload may still grow to while it is unpacked and laid out.

use std::cell::Cell;

use crate::error::{Error, Result};
use crate::limits::Limits;

pub struct Allowance<'a> {
    pub limits: &'a Limits,
    unpacked: Cell<usize>,
    laid_out: Cell<usize>,
}

impl<'a> Allowance<'a> {
    pub fn new(limits: &'a Limits, uploaded: usize) -> Self {
        // Cells take more room than their text, so honest data within the limits always fits.
        let laid_out =
            limits.decompressed_bytes.max(32 << 20).saturating_add(uploaded).saturating_mul(3);
        Self { limits, unpacked: limits.decompressed_bytes.into(), laid_out: laid_out.into() }
    }

    pub fn left_to_unpack(&self) -> usize {
        self.unpacked.get()
    }

    /// Accounts for bytes that come out of an archive.
    pub fn unpack(&self, bytes: usize) -> Result<()> {
        self.spend(&self.unpacked, bytes)
    }

    /// Accounts for memory that cells take, which a sparse sheet or a run length can inflate.
    pub fn lay_out(&self, bytes: usize) -> Result<()> {
        self.spend(&self.laid_out, bytes)
    }

    pub fn check_nesting(&self, depth: usize, what: &str) -> Result<()> {
        if depth <= self.limits.nesting {
            return Ok(());
        }
        Err(Error::OverLimit(format!(
            "{what} is nested deeper than the nesting limit of {} (ELMCAST_MAX_NESTING): \
             send a flatter file",
            self.limits.nesting
        )))
    }

    fn spend(&self, left: &Cell<usize>, bytes: usize) -> Result<()> {
        let rest = left.get().checked_sub(bytes).ok_or_else(|| {
            Error::OverLimit(format!(
                "the upload unpacks to more than the decompressed size limit of {} bytes \
                 (ELMCAST_MAX_DECOMPRESSED_BYTES): send it in parts",
                self.limits.decompressed_bytes
            ))
        })?;
        left.set(rest);
        Ok(())
    }
}
