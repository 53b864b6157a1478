//! Numerics that know nothing of markets.

pub mod elm;
pub mod information;
pub mod kernels;
pub mod lags;
pub mod mlp;
pub mod pseudoinverse;
pub mod random;
pub mod scaler;
pub mod stats;
pub mod swarm;
pub mod wavelet;
