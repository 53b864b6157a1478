//! Black-box tests of the real program, in one binary.

mod accuracy;
mod decisions;
mod feeds;
mod formats;
mod layers;
mod pages;
mod papers;
mod stateless;
mod stored;
mod support;
