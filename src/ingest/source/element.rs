//! XML as a tree.

use quick_xml::Reader;
use quick_xml::events::Event;

use crate::error::{Error, Result, quoted};
use crate::ingest::allowance::Allowance;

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
    pub fn walk(&self) -> impl Iterator<Item = &Self> {
        let mut waiting = vec![self];
        std::iter::from_fn(move || {
            let next = waiting.pop()?;
            waiting.extend(next.children.iter().rev());
            Some(next)
        })
    }
}

/// The document as a tree. Entities that it declares itself are never expanded.
pub fn parse(text: &str, allowance: &Allowance) -> Result<Element> {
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
