//! A series' versions on a timeline: what was known of each day at any time.

use std::ops::Range;

use super::timeline::Timeline;
use super::version::Version;

const FINEST_SECONDS: i64 = 300;

#[derive(Debug)]
pub struct Dated {
    /// In the order of their issue.
    versions: Vec<Version>,
    /// For each day of the timeline, the positions of the versions that touch it.
    by_day: Vec<Vec<u32>>,
    /// Seconds that divide every slot and every value.
    cell: i64,
}

impl Dated {
    pub fn new(versions: Vec<Version>, timeline: &Timeline) -> Self {
        let (first, end) = (timeline.time(0), timeline.time(timeline.slots()));
        let mut by_day = vec![Vec::new(); timeline.days().len()];
        let mut cell = timeline.resolution().seconds();
        for (position, version) in versions.iter().enumerate() {
            let span = version.span();
            let slots = [span.start.max(first), span.end.min(end) - 1].map(|t| timeline.slot_at(t));
            let [Some(from), Some(to)] = slots else { continue };
            let days = &mut by_day[timeline.day_of(from)..=timeline.day_of(to)];
            days.iter_mut().for_each(|day| day.push(position as u32));
            cell = cell.min(version.resolution.seconds());
            if (span.start - first) % cell != 0 {
                cell = FINEST_SECONDS;
            }
        }
        Self { versions, by_day, cell }
    }

    /// When the last version was issued.
    pub fn last_issue(&self) -> i64 {
        self.versions.last().map_or(Version::UNDATED, |version| version.issued_at)
    }

    /// The versions that touch `day` and were issued by `as_of`, oldest first.
    pub fn of_day(&self, day: usize, as_of: i64) -> impl DoubleEndedIterator<Item = &Version> {
        let positions = &self.by_day[day];
        let version = |position: &u32| &self.versions[*position as usize];
        positions[..positions.partition_point(|at| version(at).issued_at <= as_of)]
            .iter()
            .map(version)
    }

    /// The values for the slots of `day` as they stood at `as_of`; NaN where there was none.
    pub fn known(&self, timeline: &Timeline, day: usize, as_of: i64) -> Vec<f64> {
        self.first_of(timeline, &timeline.days()[day].slots, self.of_day(day, as_of).rev())
    }

    /// For each of `slots`, the value from the first of `versions` that has one.
    pub fn first_of<'a>(
        &self,
        timeline: &Timeline,
        slots: &Range<usize>,
        versions: impl Iterator<Item = &'a Version>,
    ) -> Vec<f64> {
        let span = timeline.time(slots.start)..timeline.time(slots.end);
        let mut cells = vec![f64::NAN; ((span.end - span.start) / self.cell) as usize];
        let mut empty = cells.len();
        for version in versions {
            for observation in version.overlapping(span.clone()) {
                let [from, to] =
                    [observation.start.max(span.start), observation.end().min(span.end)]
                        .map(|time| ((time - span.start) / self.cell) as usize);
                for cell in cells[from..to].iter_mut().filter(|cell| cell.is_nan()) {
                    *cell = observation.value;
                    empty -= 1;
                }
            }
            if empty == 0 {
                break;
            }
        }
        if cells.len() == slots.len() {
            return cells;
        }
        let mean = |slot: &[f64]| {
            let known = || slot.iter().filter(|value| !value.is_nan());
            known().sum::<f64>() / known().count() as f64
        };
        cells.chunks(cells.len() / slots.len()).map(mean).collect()
    }
}
