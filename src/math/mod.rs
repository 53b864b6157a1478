//! Numerics that know nothing of markets.

pub mod kernels;
pub mod stats;
