//! Delimited text in any encoding.
#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|bytes: &[u8]| -> Corpus {
    if matches!(bytes, [b'{' | b'[' | b'<' | 0x1f | 0xd0, ..] | [b'P', b'K' | b'A', ..]) {
        return Corpus::Reject;
    }
    elmcast_fuzz::check(bytes);
    Corpus::Keep
});
