//! Markets that fetch their own data, from a mock of every source.
#![cfg(unix)]

mod commands;
mod manners;
mod recorded;
mod replay;
pub mod rig;
mod zones;
