//! Rendered answers by their ETag. An ETag names its content, so no entry is ever out of date.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use axum::http::{HeaderMap, HeaderValue};
use bytes::Bytes;

/// Of each of the two generations.
const MOST_BYTES: usize = 8 << 20;
/// Roughly what an entry costs besides its body.
const ENTRY_BYTES: usize = 1024;

pub type Rendered = (HeaderMap, Bytes);

#[derive(Default)]
pub struct Cache(Mutex<Generations>);

/// When the young generation is full it becomes the old one, and what was not used since goes.
#[derive(Default)]
struct Generations {
    young: HashMap<HeaderValue, Rendered>,
    young_bytes: usize,
    old: HashMap<HeaderValue, Rendered>,
}

impl Cache {
    pub fn get(&self, etag: &HeaderValue) -> Option<Rendered> {
        let mut generations = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(rendered) = generations.old.remove(etag) {
            generations.insert(etag.clone(), rendered);
        }
        generations.young.get(etag).cloned()
    }

    pub fn insert(&self, etag: HeaderValue, rendered: Rendered) {
        if rendered.1.len() < MOST_BYTES / 4 {
            self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(etag, rendered);
        }
    }
}

impl Generations {
    fn insert(&mut self, etag: HeaderValue, rendered: Rendered) {
        let bytes = rendered.1.len() + ENTRY_BYTES;
        if self.young_bytes + bytes > MOST_BYTES {
            self.old = std::mem::take(&mut self.young);
            self.young_bytes = 0;
        }
        self.young_bytes += bytes;
        self.young.insert(etag, rendered);
    }
}
