//! Bytes to grids: archives are unpacked, and each kind of file is known by its content.

mod delimited;
mod entsoe;
mod json;
mod text;
mod workbook;
mod xml;

use std::fmt;
use std::io::{Cursor, Read};

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

use super::allowance::Allowance;
use super::grid::Grid;
use crate::error::{Error, Result, quoted};
use crate::options::Options;

/// One grid of an upload, with what is known of it from outside its cells.
#[derive(Debug)]
pub struct Source {
    pub grid: Grid,
    /// `csv`, `json`, `xlsx` and so on.
    pub container: &'static str,
    pub origin: Origin,
    /// Whether it came in an archive or workbook, where notes may lie beside the data.
    pub bundled: bool,
    /// Whether the first row is known to be the header.
    pub headed: bool,
    /// Text around the table, which may name its operator or unit.
    pub titles: Vec<String>,
    pub warnings: Vec<String>,
    /// What stood beside `history` in a JSON body.
    pub options: Options,
}

impl Source {
    fn new(grid: Grid, container: &'static str) -> Self {
        Self {
            grid,
            container,
            origin: Origin::default(),
            bundled: false,
            headed: false,
            titles: Vec::new(),
            warnings: Vec::new(),
            options: Options::default(),
        }
    }
}

/// Where in an upload something lies.
#[derive(Debug, Clone, Default)]
pub struct Origin {
    /// Quoted names, from the outermost archive inwards. Empty for the only file.
    pub file: String,
    pub sheet: Option<String>,
}

impl Origin {
    /// Begins the message of `error` with this place.
    pub fn locate(&self, error: Error) -> Error {
        match error {
            _ if self.file.is_empty() && self.sheet.is_none() => error,
            Error::BadData(detail) => Error::BadData(format!("{self}: {detail}")),
            Error::Ambiguous { detail, choice } => {
                Error::Ambiguous { detail: format!("{self}: {detail}"), choice }
            }
            other => other,
        }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sheet = self.sheet.as_ref().map(|sheet| format!("sheet {}", quoted(sheet)));
        f.write_str(format!("{} {}", self.file, sheet.unwrap_or_default()).trim())
    }
}

/// The grids in one file, which lies `depth` archives deep.
pub fn open(bytes: &[u8], depth: usize, allowance: &Allowance) -> Result<Vec<Source>> {
    allowance.check_nesting(depth, "the archive")?;
    match bytes {
        [0x1f, 0x8b, ..] => {
            open(&inflate(MultiGzDecoder::new(bytes), "gzip", allowance)?, depth + 1, allowance)
        }
        [b'P', b'K', 3 | 5, 4 | 6, ..] => open_zip(bytes, depth, allowance),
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

fn damaged(kind: &str, cause: impl fmt::Display) -> Error {
    let cause = quoted(&cause.to_string());
    Error::BadData(format!(
        "the {kind} file is damaged, cut short or protected ({cause}): save it again. \
         With curl, send it by --data-binary, not -d"
    ))
}

fn inflate(packed: impl Read, kind: &str, allowance: &Allowance) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let most = (allowance.left_to_unpack() as u64).saturating_add(1);
    packed.take(most).read_to_end(&mut bytes).map_err(|cause| damaged(kind, cause))?;
    allowance.unpack(bytes.len())?;
    Ok(bytes)
}

fn open_zip(bytes: &[u8], depth: usize, allowance: &Allowance) -> Result<Vec<Source>> {
    /// What a member costs however small it is, so that an archive cannot hold millions.
    const MEMBER_BYTES: usize = 16 << 10;
    let broken = |cause| damaged("zip", cause);
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(broken)?;
    let holds = |name| archive.index_for_name(name).is_some();
    if holds("xl/workbook.bin") || holds("META-INF/manifest.xml") {
        return Err(Error::BadData(
            "xlsb and OpenDocument workbooks are not read: save it as xlsx or CSV".into(),
        ));
    }
    let is_workbook = holds("[Content_Types].xml") || holds("xl/workbook.xml");
    let mut sources = Vec::new();
    for index in 0..archive.len() {
        allowance.lay_out(MEMBER_BYTES)?;
        let member = archive.by_index(index).map_err(broken)?;
        let name = member.name().map_err(broken)?.into_owned();
        let claimed = usize::try_from(member.size()).unwrap_or(usize::MAX);
        if claimed > allowance.left_to_unpack() {
            allowance.unpack(claimed)?;
        }
        // A workbook's parts are unpacked here only to count them, as their sizes may be false.
        let bytes = inflate(member, "zip", allowance)?;
        let is_hidden = |part: &str| part == "__MACOSX" || part.starts_with('.') && part.len() > 2;
        if is_workbook || bytes.is_empty() || name.split('/').any(is_hidden) || is_note(&name) {
            continue;
        }
        let opened = open(&bytes, depth + 1, allowance);
        sources.extend(
            named(opened, &quoted(&name))?.map(|source| Source { bundled: true, ..source }),
        );
    }
    if is_workbook { workbook::open_xlsx(bytes, allowance) } else { Ok(sources) }
}

fn is_note(name: &str) -> bool {
    super::cell::matches(&name.to_lowercase(), "*.pdf *.png *.jpg *.md *.docx *thumbs.db")
}

/// Gives `name` to what a file held, or to its error.
pub fn named(opened: Result<Vec<Source>>, name: &str) -> Result<impl Iterator<Item = Source>> {
    let sources =
        opened.map_err(|error| Origin { file: name.into(), sheet: None }.locate(error))?;
    Ok(sources.into_iter().map(move |mut source| {
        source.origin.file = format!("{name} {}", source.origin.file).trim().to_owned();
        source
    }))
}
