//! A set of stretches of time.

use std::collections::BTreeMap;
use std::ops::Range;

/// Ends by their starts. No two touch.
#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
pub struct Spans(BTreeMap<i64, i64>);

impl Spans {
    pub fn insert(&mut self, mut span: Range<i64>) {
        if span.is_empty() {
            return;
        }
        for other in self.touching(&span) {
            self.0.remove(&other.start);
            span = span.start.min(other.start)..span.end.max(other.end);
        }
        self.0.insert(span.start, span.end);
    }

    pub fn remove(&mut self, span: Range<i64>) {
        for other in self.touching(&span) {
            self.0.remove(&other.start);
            let rest = [other.start..span.start, span.end..other.end];
            self.0.extend(
                rest.into_iter().filter(|part| !part.is_empty()).map(|it| (it.start, it.end)),
            );
        }
    }

    pub fn last_end(&self) -> Option<i64> {
        self.0.values().next_back().copied()
    }

    /// The parts of `span` that are in the set, in order.
    pub fn inside(&self, span: Range<i64>) -> Vec<Range<i64>> {
        let cut = |other: Range<i64>| other.start.max(span.start)..other.end.min(span.end);
        self.touching(&span).into_iter().map(cut).filter(|part| !part.is_empty()).collect()
    }

    /// The parts of `span` that are not, in order.
    pub fn outside(&self, span: Range<i64>) -> Vec<Range<i64>> {
        let taken = self.inside(span.clone());
        let starts = std::iter::once(span.start).chain(taken.iter().map(|part| part.end));
        let ends = taken.iter().map(|part| part.start).chain(std::iter::once(span.end));
        starts.zip(ends).map(|(start, end)| start..end).filter(|part| !part.is_empty()).collect()
    }

    fn touching(&self, span: &Range<i64>) -> Vec<Range<i64>> {
        let found = self.0.range(..=span.end).rev().take_while(|(_, end)| **end >= span.start);
        let mut found: Vec<_> = found.map(|(&start, &end)| start..end).collect();
        found.reverse();
        found
    }
}

impl FromIterator<Range<i64>> for Spans {
    fn from_iter<T: IntoIterator<Item = Range<i64>>>(spans: T) -> Self {
        let mut all = Self::default();
        spans.into_iter().for_each(|span| all.insert(span));
        all
    }
}
