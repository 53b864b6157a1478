//! Bytes to text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1251, WINDOWS_1252};

use crate::error::{Error, Result};

pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let head = &bytes[..bytes.len().min(512)];
    let zeros_from = |start| head.iter().skip(start).step_by(2).filter(|byte| **byte == 0).count();
    let text = match Encoding::for_bom(bytes) {
        Some((encoding, mark)) => encoding.decode_without_bom_handling(&bytes[mark..]).0,
        None if zeros_from(1) > head.len() / 4 => UTF_16LE.decode_without_bom_handling(bytes).0,
        None if zeros_from(0) > head.len() / 4 => UTF_16BE.decode_without_bom_handling(bytes).0,
        None => match str::from_utf8(bytes) {
            Ok(text) => text.into(),
            Err(_) if is_mostly_utf8(bytes) => String::from_utf8_lossy(bytes),
            Err(_) => code_page(head).decode_without_bom_handling(bytes).0,
        },
    };
    if text.starts_with("%PDF") || text.contains('\0') {
        return Err(Error::BadData(
            "the file is not text, a workbook or an archive: send CSV, JSON, XML, Parquet, xlsx or xls, \
             plain or in gzip or zip"
                .into(),
        ));
    }
    Ok(text)
}

/// Other encodings almost never form valid sequences by chance.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (valid, invalid) = bytes.utf8_chunks().take(100).fold((0, 0), |(valid, invalid), chunk| {
        (valid + chunk.valid().chars().filter(|c| !c.is_ascii()).count(), invalid + 1)
    });
    valid >= invalid
}

/// Digits are the same in every code page, so a wrong guess can only garble names.
fn code_page(head: &[u8]) -> &'static Encoding {
    let whole_word_is_foreign = head.windows(4).any(|run| run.iter().all(|byte| *byte >= 0xc0));
    if whole_word_is_foreign { WINDOWS_1251 } else { WINDOWS_1252 }
}

/// Without the code fence that text copied from a chat or a README keeps.
pub fn unfenced(text: &str) -> &str {
    let inside = text.trim().strip_prefix("```").and_then(|rest| rest.strip_suffix("```"));
    inside.map_or(text, |inside| inside.trim_start_matches(char::is_alphanumeric))
}
