//! Bounds on what one request may cost, and the means to stop it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::error::{Error, Result};

/// Bounds on the size of input. The defaults hold ten years of 5-minute data with room to spare.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Limits {
    /// Bytes that all archives and workbooks of one upload may unpack to.
    pub decompressed_bytes: usize,
    /// Depth of archives within archives, and of JSON and XML.
    pub nesting: usize,
    /// Series in one upload or market.
    pub series: usize,
    /// Years from the first value to the last.
    pub span_years: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self { decompressed_bytes: 256 << 20, nesting: 32, series: 256, span_years: 40 }
    }
}

impl Limits {
    /// Refuses data from `first` to `last`, in epoch seconds, before a grid is allocated for it.
    pub fn check_span(&self, first: i64, last: i64) -> Result<()> {
        const YEAR: i64 = 31_557_600;
        let span = last.saturating_sub(first);
        if span <= i64::from(self.span_years) * YEAR {
            return Ok(());
        }
        Err(Error::OverLimit(format!(
            "the data spans {} years, and the time span limit is {} (ELMCAST_MAX_SPAN_YEARS): \
             look for a mistyped year, or send less",
            span / YEAR,
            self.span_years
        )))
    }

    pub fn check_series(&self, count: usize) -> Result<()> {
        if count <= self.series {
            return Ok(());
        }
        Err(Error::OverLimit(format!(
            "there are {count} series, and the series limit is {} (ELMCAST_MAX_SERIES): \
             pick some with `columns`",
            self.series
        )))
    }
}

/// Permission to keep computing. Long loops call [`Budget::check`]; clones share one cancellation.
#[derive(Debug, Clone, Default)]
pub struct Budget {
    cancelled: Arc<AtomicBool>,
    limit: Option<(Instant, Duration)>,
}

impl Budget {
    /// The same budget, running out `allowed` from now.
    pub fn lasting(self, allowed: Duration) -> Self {
        Self { limit: Some((Instant::now(), allowed)), ..self }
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) {
            return Err(Error::Cancelled);
        }
        match self.limit {
            Some((started, allowed)) if started.elapsed() > allowed => {
                Err(Error::OverLimit(format!(
                    "the computation passed the compute limit of {} s \
                     (ELMCAST_MAX_COMPUTE_SECONDS): ask for less, or run it as a stored backtest \
                     or from the command line",
                    allowed.as_secs()
                )))
            }
            _ => Ok(()),
        }
    }
}
