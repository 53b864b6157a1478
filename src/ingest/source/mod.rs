//! Bytes to grids: archives are unpacked, and each kind of file is known by its content.

mod delimited;
mod element;
mod entsoe;
mod json;
mod origin;
mod packed;
mod parquet;
mod text;
mod workbook;
mod xml;

use std::io::Cursor;

use bytes::Bytes;
use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

pub use self::origin::{Origin, Source};
use self::packed::{damaged, inflate};
use super::allowance::Allowance;
use crate::error::{Error, Result, quoted};
use crate::limits::Limits;

/// The grids in one file, which lies `depth` archives deep.
pub fn open(bytes: &[u8], depth: usize, allowance: &Allowance) -> Result<Vec<Source>> {
    allowance.check_nesting(depth, "the archive")?;
    match bytes {
        [0x1f, 0x8b, ..] => {
            open(&inflate(MultiGzDecoder::new(bytes), "gzip", allowance)?, depth + 1, allowance)
        }
        [b'P', b'K', 3 | 5, 4 | 6, ..] => open_zip(bytes, depth, allowance),
        [b'P', b'A', b'R', b'1' | b'E', 0x15, ..] => Ok(vec![parquet::open(bytes, allowance)?]),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => workbook::open_xls(bytes, allowance),
        _ => {
            let text = text::decode(bytes)?;
            let text = text::unfenced(&text);
            let source = match text.trim_start().as_bytes() {
                [b'<', ..] => xml::open(text, allowance)?,
                _ if json::is_json(text) => json::open(text, allowance)?,
                _ => Source::new(delimited::split(text, allowance)?, "csv"),
            };
            Ok(vec![source])
        }
    }
}

fn open_zip(bytes: &[u8], depth: usize, allowance: &Allowance) -> Result<Vec<Source>> {
    let archive = ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged("zip", cause))?;
    let holds = |name| archive.index_for_name(name).is_some();
    if holds("xl/workbook.bin") || holds("META-INF/manifest.xml") {
        return Err(Error::BadData(
            "xlsb and OpenDocument workbooks are not read: save it as xlsx or CSV".into(),
        ));
    }
    let is_workbook = holds("[Content_Types].xml") || holds("xl/workbook.xml");
    let mut sources = Vec::new();
    // A workbook's parts are unpacked here only to count them, as their sizes may be false.
    for member in unzip(archive, allowance) {
        let (name, bytes) = member?;
        let is_hidden = |part: &str| part == "__MACOSX" || part.starts_with('.') && part.len() > 2;
        if is_workbook || bytes.is_empty() || name.split('/').any(is_hidden) || is_note(&name) {
            continue;
        }
        let opened = open(&bytes, depth + 1, allowance);
        sources.extend(
            named(opened, &quoted(&name), &name)?.map(|source| Source { bundled: true, ..source }),
        );
    }
    if is_workbook { workbook::open_xlsx(bytes, allowance) } else { Ok(sources) }
}

/// The files in a zip archive, for a caller that reads each alone.
pub fn members(bytes: &[u8], limits: &Limits) -> Result<Vec<Bytes>> {
    let archive = ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged("zip", cause))?;
    unzip(archive, &Allowance::new(limits, bytes.len()))
        .map(|member| Ok(member?.1.into()))
        .collect()
}

/// Each member's name and content.
fn unzip(
    mut archive: ZipArchive<Cursor<&[u8]>>,
    allowance: &Allowance,
) -> impl Iterator<Item = Result<(String, Vec<u8>)>> {
    /// What a member costs however small it is, so that an archive cannot hold millions.
    const MEMBER_BYTES: usize = 16 << 10;
    let broken = |cause| damaged("zip", cause);
    (0..archive.len()).map(move |index| {
        allowance.lay_out(MEMBER_BYTES)?;
        let member = archive.by_index(index).map_err(broken)?;
        let name = member.name().map_err(broken)?.into_owned();
        let claimed = usize::try_from(member.size()).unwrap_or(usize::MAX);
        if claimed > allowance.left_to_unpack() {
            allowance.unpack(claimed)?;
        }
        Ok((name, inflate(member, "zip", allowance)?))
    })
}

fn is_note(name: &str) -> bool {
    super::cell::matches(&name.to_lowercase(), "*.pdf *.png *.jpg *.md *.docx *thumbs.db")
}

/// Gives what a file held, or its error, the `name` to show, and its `own`.
pub fn named(
    opened: Result<Vec<Source>>,
    name: &str,
    own: &str,
) -> Result<impl Iterator<Item = Source>> {
    let sources =
        opened.map_err(|error| Origin { file: name.into(), ..Origin::default() }.locate(error))?;
    Ok(sources.into_iter().map(move |mut source| {
        source.origin.file = format!("{name} {}", source.origin.file).trim().to_owned();
        if source.origin.file_name.is_empty() {
            source.origin.file_name = own.rsplit(['/', '\\']).next().unwrap_or(own).to_owned();
        }
        source
    }))
}
