//! XML as a grid: an ENTSO-E document, an HTML or Excel 2003 table, or a list of records.

use std::collections::{BTreeMap, HashMap};

use quick_xml::Reader;
use quick_xml::events::Event;

use super::{Source, entsoe};
use crate::error::{Error, Result, quoted};
use crate::ingest::allowance::Allowance;
use crate::ingest::grid::Grid;

#[derive(Debug, Default)]
pub struct Element {
    pub name: Box<str>,
    pub text: String,
    pub children: Vec<Element>,
}

impl Element {
    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name.eq_ignore_ascii_case(name))
    }

    /// The text at a path of child names, or nothing.
    pub fn text_at<'a>(&'a self, path: &[&'a str]) -> &'a str {
        let found = path.iter().try_fold(self, |element, name| element.all(name).next());
        found.map_or("", |element| element.text.trim())
    }

    /// Itself and everything within it, in document order.
    fn walk(&self) -> impl Iterator<Item = &Self> {
        let mut waiting = vec![self];
        std::iter::from_fn(move || {
            let next = waiting.pop()?;
            waiting.extend(next.children.iter().rev());
            Some(next)
        })
    }
}

pub fn open(text: &str, allowance: &Allowance) -> Result<Source> {
    let document = parse(text, allowance)?;
    if document.children.iter().any(|root| root.name.to_lowercase().ends_with("_marketdocument")) {
        return entsoe::open(&document.children, allowance);
    }
    let mut grid = Grid::new();
    let rows = document.walk().filter(|row| ["tr", "TR", "Row"].contains(&&*row.name));
    for (index, row) in rows.enumerate() {
        let text_of = |cell: &Element| cell.walk().map(|part| &*part.text).collect::<String>();
        grid.push_row(row.children.iter().map(text_of), index + 1, allowance)?;
    }
    if grid.len() > 0 {
        return Ok(Source::new(grid, "xml"));
    }
    Ok(Source { headed: true, ..Source::new(records(&document, allowance)?, "xml") })
}

/// The commonest kind of element that holds only plain values, one to a row.
fn records(document: &Element, allowance: &Allowance) -> Result<Grid> {
    let is_record = |element: &&Element| {
        element.children.len() > 1 && element.children.iter().all(|field| field.children.is_empty())
    };
    let mut kinds: BTreeMap<&str, Vec<&Element>> = BTreeMap::new();
    for record in document.walk().filter(is_record) {
        kinds.entry(&record.name).or_default().push(record);
    }
    let records = kinds.into_values().max_by_key(Vec::len).unwrap_or_default();
    let mut grid = Grid::new();
    let mut columns: HashMap<&str, usize> = HashMap::new();
    for field in records.iter().flat_map(|record| &record.children) {
        let next = columns.len();
        if *columns.entry(&field.name).or_insert(next) == next {
            grid.push(&field.name);
        }
    }
    grid.end_row(0, allowance)?;
    for (index, record) in records.iter().enumerate() {
        let mut cells = vec![""; columns.len()];
        record.children.iter().for_each(|field| cells[columns[&*field.name]] = &field.text);
        grid.push_row(cells, index + 1, allowance)?;
    }
    Ok(grid)
}

/// The document as a tree. Entities that it declares itself are never expanded.
fn parse(text: &str, allowance: &Allowance) -> Result<Element> {
    const UNCLOSED_IN_HTML: [&str; 7] = ["br", "hr", "meta", "link", "img", "col", "input"];
    let malformed = |cause: &dyn std::fmt::Display| {
        Error::BadData(format!(
            "the XML is malformed or cut short ({}): download it again",
            quoted(&cause.to_string())
        ))
    };
    let mut reader = Reader::from_str(text);
    reader.config_mut().check_end_names = false;
    reader.config_mut().allow_dangling_amp = true;
    reader.config_mut().expand_empty_elements = true;
    let mut parents: Vec<Element> = Vec::new();
    let mut open = Element::default();
    let is_unclosed = |name: &str| UNCLOSED_IN_HTML.contains(&name);
    loop {
        match reader.read_event().map_err(|cause| malformed(&cause))? {
            Event::Start(tag) if !is_unclosed(tag.local_name().as_ref()) => {
                allowance.check_nesting(parents.len() + 1, "the XML")?;
                allowance.lay_out(size_of::<Element>())?;
                let child =
                    Element { name: tag.local_name().as_ref().into(), ..Element::default() };
                parents.push(std::mem::replace(&mut open, child));
            }
            Event::End(tag) if !is_unclosed(tag.local_name().as_ref()) => {
                let name = tag.local_name();
                let parent =
                    parents.pop().filter(|_| open.name.eq_ignore_ascii_case(name.as_ref()));
                let parent = parent.ok_or_else(|| malformed(&format!("</{}>", name.as_ref())))?;
                let mut child = std::mem::replace(&mut open, parent);
                child.children.shrink_to_fit();
                open.children.push(child);
            }
            Event::Text(text) if !text.trim().is_empty() => open.text.push_str(&text),
            Event::CData(text) => open.text.push_str(&text.into_inner()),
            Event::GeneralRef(name) => open.text.push(match &*name {
                "nbsp" => ' ',
                "amp" => '&',
                "euro" => '€',
                _ => name.resolve_char_ref().ok().flatten().unwrap_or(char::REPLACEMENT_CHARACTER),
            }),
            Event::Eof if parents.is_empty() => return Ok(open),
            Event::Eof => return Err(malformed(&format!("<{}> is never closed", open.name))),
            _ => {}
        }
    }
}
