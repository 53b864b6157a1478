//! A backtest's options, and the forecasts they call for.

use std::ops::Range;

use chrono::{NaiveDate, NaiveTime};

use crate::battery::{BATTERY_OPTIONS, Specification};
use crate::error::{Error, Result, quoted};
use crate::forecast::{Bands, Joint, Settings, Span, moment_for};
use crate::models::{find_model, is_enough};
use crate::options::OptionKind::{Date, Flag, Integer, Object, Text, TextList};
use crate::options::{OptionDoc, Options, bad_option};
use crate::series::{Frame, Moment, Timeline, parse_time_of_day};

pub const ISSUE_TIME: OptionDoc = OptionDoc::new(
    "issue_time",
    Text,
    "The time on the market's clock at which each forecast is made, such as `12:00`: the last such time at or before its origin. Default: the origin.",
);

/// What a backtest takes besides a forecast's options.
pub const BACKTEST_OPTIONS: &[OptionDoc] = &[
    OptionDoc::new(
        "from",
        Date,
        "First delivery day. Default: 27 days before `to`, or as early as the history allows.",
    ),
    OptionDoc::new("to", Date, "Last delivery day, included. Default: the last whole day."),
    OptionDoc::new(
        "step",
        Text,
        "Time between origins, such as `5m`, `6h` or `7d`. Default: `1d`.",
    ),
    OptionDoc::new(
        "lead",
        Text,
        "Time from the last known value to the first scored one. Default: `0h`.",
    ),
    OptionDoc::new("refit_days", Integer, "Days between refits. Default: the model's."),
    OptionDoc::new(
        "drivers_ahead",
        Text,
        "How far known-ahead drivers reach, counted as a horizon from the origin: `1d` for day-ahead forecasts. Default: the whole horizon.",
    ),
    ISSUE_TIME,
    OptionDoc::new(
        "compare",
        TextList,
        "Other models to score beside it, at their default parameters. Default: `naive`.",
    ),
    OptionDoc::new(
        "battery",
        Object,
        r#"A battery to trade on the forecasts, such as `{"power": 1, "energy": 2}`, with `efficiency`, `wear` and `cycles`. Default: none."#,
    ),
    OptionDoc::new("points", Flag, "Include every point. Default: false."),
];

const DEFAULT_DAYS: usize = 28;
/// Ten years of 5-minute slots fit, in about 350 MB.
const MOST_POINTS: usize = 1_500_000;
/// Bounds and quantiles in an answer that lists its points.
const MOST_BANDS: usize = 6_000_000;
/// Values of all paths of all forecasts: about ten seconds of work.
const MOST_PATH_VALUES: usize = 100_000_000;

/// A backtest's options, parsed and checked.
#[derive(Clone)]
pub struct Backtest {
    pub settings: Settings,
    pub bands: Bands,
    pub rivals: Vec<Settings>,
    pub from: Option<NaiveDate>,
    pub to: Option<NaiveDate>,
    pub step: Span,
    pub lead: Span,
    pub refit_days: Option<usize>,
    /// Fits are stored between origins, and made anew when a stored market's would be.
    pub as_stored: bool,
    pub drivers_ahead: Option<Span>,
    pub issue_time: Option<NaiveTime>,
    pub points: bool,
    /// Paths to score in each forecast.
    pub paths: usize,
    pub battery: Option<Specification>,
}

/// One forecast of a backtest.
#[derive(Debug, Clone)]
pub struct Run {
    /// From the origin to the end of the horizon.
    pub slots: Range<usize>,
    /// Those after the lead and within the delivery days.
    pub scored: Range<usize>,
}

impl Backtest {
    pub fn from_options(options: &Options) -> Result<Self> {
        let settings = Settings::from_options(options)?;
        let mut entries = match options.list("compare", find_model)? {
            Some(entries) => entries,
            None => find_model("naive").into_iter().collect(),
        };
        let mut seen = std::collections::HashSet::new();
        entries.retain(|entry| seen.insert(entry.name));
        let date = |text: &str| {
            NaiveDate::parse_from_str(text, "%Y-%m-%d")
                .map_err(|_| format!("{} is not a day such as 2025-01-31", quoted(text)))
        };
        let (from, to) = (options.with("from", date)?, options.with("to", date)?);
        if let Some((from, to)) = from.zip(to).filter(|(from, to)| from > to) {
            return Err(bad_option("from", format!("{from} is after `to`, {to}: swap them")));
        }
        Ok(Self {
            rivals: entries
                .into_iter()
                .map(|entry| settings.rival(entry))
                .collect::<Result<_>>()?,
            settings,
            bands: Bands::from_options(options, Bands::DEFAULT_LEVELS)?,
            from,
            to,
            step: options
                .with("step", |text| Span::parse(text, Span::SHORTEST, 366))?
                .unwrap_or(Span::Days(1)),
            lead: options
                .with("lead", |text| Span::parse(text, Span::Hours(0), Span::LONGEST_DAYS))?
                .unwrap_or(Span::Hours(0)),
            refit_days: options.integer("refit_days", 1..=100_000)?.map(|days| days as usize),
            as_stored: false,
            drivers_ahead: options.with("drivers_ahead", |text| {
                Span::parse(text, Span::Hours(0), 2 * Span::LONGEST_DAYS + 1)
            })?,
            issue_time: options.with("issue_time", parse_time_of_day)?,
            points: options.flag("points")?,
            paths: match Joint::from_options(options)? {
                Joint { paths: 0, by_day: true } => Joint::ENOUGH_PATHS,
                joint => joint.paths,
            },
            battery: options.nested("battery", &[BATTERY_OPTIONS], Specification::from_options)?,
        })
    }

    /// The delivery days, as indices on the frame's timeline.
    pub(super) fn days(&self, frame: &Frame) -> Result<Range<usize>> {
        let timeline = frame.timeline();
        let days = &timeline.days()[..=timeline.day_of(frame.origin() - 1)];
        let (first_date, last_date) = (days[0].date, days[days.len() - 1].date);
        let outside = |name: &str, date: NaiveDate| {
            Error::BadData(format!(
                "`{name}` is {date}, but `{}` runs from {first_date} to {last_date}: choose days within that",
                frame.target_name()
            ))
        };
        let end = match (self.from, self.to) {
            (Some(from), _) if from > last_date => return Err(outside("from", from)),
            (_, Some(to)) if to < first_date => return Err(outside("to", to)),
            (_, Some(to)) => days.partition_point(|day| day.date <= to),
            (Some(from), None) if from == last_date => days.len(),
            (_, None) => timeline.day_of(frame.origin()).max(1),
        };
        let all = std::iter::once(&self.settings).chain(&self.rivals);
        let neediest =
            all.max_by_key(|settings| settings.model.min_days()).unwrap_or(&self.settings);
        let (name, needed) = (neediest.entry.name, neediest.model.min_days());
        let earliest = days.partition_point(|day| {
            let origin = self.lead.before(timeline, day.slots.start);
            let known = |origin| frame.days_known(self.moment(timeline, &(origin..origin + 1)));
            !origin.is_some_and(|origin| is_enough(known(origin), needed))
        });
        let start = match self.from {
            Some(from) => days.partition_point(|day| day.date < from),
            None => end.saturating_sub(DEFAULT_DAYS).max(earliest),
        };
        if start < earliest || start >= end {
            let cure = days.get(earliest).map_or("send more".into(), |day| {
                format!("start on {} or later, or send more", day.date)
            });
            return Err(Error::TooLittleHistory(format!(
                "the model {name} needs at least {needed} days of history before the backtest's first day: {cure}"
            )));
        }
        Ok(start..end)
    }

    /// When the forecast of `slots` is made, and how far it sees.
    pub(super) fn moment(&self, timeline: &Timeline, slots: &Range<usize>) -> Moment {
        let (whole, origin) = (moment_for(timeline, slots), timeline.time(slots.start));
        let reach = self.drivers_ahead.map(|span| span.horizon_end(timeline, slots.start));
        Moment {
            known_until: reach.filter(|&end| end < slots.end).unwrap_or(whole.known_until),
            as_of: self
                .issue_time
                .map_or(origin, |time| timeline.calendar().clock().last(time, origin)),
            ..whole
        }
    }

    /// The forecasts for `days`, unless they would pass the limit on points.
    pub(super) fn runs(&self, frame: &Frame, days: &Range<usize>) -> Result<Vec<Run>> {
        let timeline = frame.timeline();
        if self.step.seconds() % timeline.resolution().seconds() != 0 {
            let (step, slot) = (self.step, timeline.resolution());
            return Err(bad_option(
                "step",
                format!("{step} is no whole number of {slot} slots: lengthen it"),
            ));
        }
        if self.battery.is_some() && !frame.columns()[0].is_price {
            let cause =
                format!("it trades on prices, and this backtest is of `{}`", frame.target_name());
            return Err(bad_option("battery", cause));
        }
        let first = timeline.days()[days.start].slots.start;
        let last_end = timeline.days()[days.end - 1].slots.end.min(frame.origin());
        let run = |start| {
            let end = self.settings.horizon.horizon_end(timeline, start);
            Some(Run {
                slots: self.lead.before(timeline, start)?..end,
                scored: start..end.min(last_end),
            })
        };
        let bands = self.bands.count() - self.bands.levels.len();
        let most = MOST_POINTS.min(MOST_BANDS / if self.points { bands.max(1) } else { 1 });
        let most = most.min(MOST_PATH_VALUES / self.paths.max(1));
        let mut points = 0;
        let counted = |run: Run| {
            points += run.scored.clone().filter_map(|slot| frame.actual(slot)).count();
            (points <= most).then_some(run).ok_or_else(|| {
                Error::OverLimit(format!(
                    "the backtest passes the limit of {most} scored points: use fewer days, a longer step, \
                     a shorter horizon, or fewer levels, quantiles and paths"
                ))
            })
        };
        std::iter::successors(Some(first), |&start| self.step.after(timeline, start))
            .take_while(|&start| start < last_end)
            .filter_map(run)
            .map(counted)
            .collect()
    }
}
