//! JSON, JSON Lines and XML.
#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|bytes: &[u8]| -> Corpus {
    if !matches!(bytes, [b'{' | b'[' | b'<', ..]) {
        return Corpus::Reject;
    }
    elmcast_fuzz::check(bytes);
    Corpus::Keep
});
