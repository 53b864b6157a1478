//! The limits on input, as flags.

use crate::limits::Limits;

#[derive(Debug, Clone, clap::Args)]
pub struct LimitArgs {
    /// Size that the archives and workbooks of one upload may unpack to
    #[arg(long, env = "ELMCAST_MAX_DECOMPRESSED_BYTES", value_name = "BYTES")]
    #[arg(default_value_t = Limits::default().decompressed_bytes)]
    max_decompressed_bytes: usize,
    /// Depth of archives within archives, and of JSON and XML
    #[arg(long, env = "ELMCAST_MAX_NESTING", value_name = "N")]
    #[arg(default_value_t = Limits::default().nesting)]
    max_nesting: usize,
    /// Series in one upload or market
    #[arg(long, env = "ELMCAST_MAX_SERIES", value_name = "N")]
    #[arg(default_value_t = Limits::default().series)]
    max_series: usize,
    /// Years from the first value to the last
    #[arg(long, env = "ELMCAST_MAX_SPAN_YEARS", value_name = "YEARS")]
    #[arg(default_value_t = Limits::default().span_years)]
    max_span_years: u32,
}

impl LimitArgs {
    pub fn limits(&self) -> Limits {
        Limits {
            decompressed_bytes: self.max_decompressed_bytes,
            nesting: self.max_nesting,
            series: self.max_series,
            span_years: self.max_span_years,
        }
    }
}
