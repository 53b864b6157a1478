//! The tests' mock of every source, with synthetic prices and weather, for trying zones offline.
//!
//! It prints its address. Give that to `ELMCAST_SOURCES_URL`.

#[allow(dead_code)]
#[path = "../tests/service/support/sources/mod.rs"]
mod sources;

fn main() {
    println!("{}", sources::Sources::start().url);
    loop {
        std::thread::park();
    }
}
