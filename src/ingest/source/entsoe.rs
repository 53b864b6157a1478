//! The market documents of ENTSO-E's API, as a long table.

use std::collections::HashSet;
use std::rc::Rc;

use super::element::Element;
use super::origin::Source;
use crate::error::{Error, Result, quoted};
use crate::ingest::allowance::Allowance;
use crate::ingest::cell::Stamp;
use crate::ingest::grid::Grid;
use crate::notice::{Code, Notice};
use crate::series::{Resolution, rfc3339};

/// When the coupled day-ahead auction went from hours to quarters: 1 October 2025.
const QUARTER_HOURS_FROM: i64 = 1_759_269_600;

/// What a `TimeSeries` element says of all its periods.
#[derive(Clone)]
struct About<'a> {
    name: Rc<str>,
    area: &'a str,
    unit: Rc<str>,
    /// Whether it belongs to an intraday or a second day-ahead auction.
    secondary: bool,
    /// Curve type A03: a value holds until the next one given.
    holds: bool,
}

/// One run of points of one series.
struct Curve<'a> {
    about: About<'a>,
    start: i64,
    end: i64,
    resolution: Resolution,
    period: &'a Element,
}

pub fn open(documents: &[Element], allowance: &Allowance) -> Result<Source> {
    let mut curves = Vec::new();
    for document in documents {
        let (kind, process) =
            (document.text_at(&["type"]), document.text_at(&["process.processType"]));
        for series in document.all("TimeSeries") {
            let about = About::new(series, kind, process);
            for period in series.all("Period") {
                curves.push(Curve::new(about.clone(), period)?);
            }
        }
    }
    if curves.is_empty() {
        let reason = documents.first().map_or("", |first| first.text_at(&["Reason", "text"]));
        return Err(Error::BadData(format!(
            "the ENTSO-E document holds no data, for the reason {}: check the query",
            quoted(reason)
        )));
    }
    let all = curves.len();
    keep_main_auction(&mut curves);
    let mut grid = Grid::new();
    grid.push_row(["start", "end", "area", "series", "unit", "value"], 0, allowance)?;
    curves.iter().try_for_each(|curve| curve.write(&mut grid, allowance))?;
    let left_out = (curves.len() < all).then(|| {
        Notice::info(
            Code::LeftOut,
            "the document holds several auctions: only the main day-ahead one was read",
        )
    });
    let is_other_price = |curve: &Curve| curve.about.secondary && &*curve.about.name == "price";
    let doubt = "the ENTSO-E document holds only intraday prices, or those of a second auction";
    Ok(Source {
        headed: true,
        titles: vec!["ENTSO-E market document".into()],
        doubt: curves.iter().any(is_other_price).then_some(doubt),
        notices: left_out.into_iter().collect(),
        ..Source::new(grid, "xml")
    })
}

fn keep_main_auction(curves: &mut Vec<Curve>) {
    if curves.iter().any(|curve| !curve.about.secondary) {
        curves.retain(|curve| !curve.about.secondary);
    }
    // Older documents do not number their auctions, and only the resolution tells them apart.
    let is_coupled = |curve: &Curve| {
        (curve.resolution == Resolution::Hour) == (curve.start < QUARTER_HOURS_FROM)
    };
    let coupled = curves.iter().filter(|curve| is_coupled(curve));
    let coupled: HashSet<_> = coupled.map(|curve| (curve.about.area, curve.start)).collect();
    curves.retain(|curve| {
        &*curve.about.name != "price"
            || is_coupled(curve)
            || !coupled.contains(&(curve.about.area, curve.start))
    });
}

impl<'a> About<'a> {
    fn new(series: &'a Element, kind: &str, process: &str) -> Self {
        let field = |name| series.text_at(&[name]);
        let areas = ["in_Domain.mRID", "outBiddingZone_Domain.mRID", "inBiddingZone_Domain.mRID"];
        let area = areas.into_iter().map(field).find(|area| !area.is_empty()).unwrap_or_default();
        let sequence = field("classificationSequence_AttributeInstanceComponent.position");
        let unit = match (field("currency_Unit.name"), field("quantity_Measure_Unit.name")) {
            ("", "MAW") => "MW".into(),
            ("", other) => other.into(),
            (currency, _) => format!("{currency}/{}", field("price_Measure_Unit.name")),
        };
        Self {
            name: series_name(series, kind, process).into(),
            area: &area[..area.floor_char_boundary(64)],
            unit: unit.into(),
            secondary: !["", "1"].contains(&sequence)
                || !["", "A01"].contains(&field("contract_MarketAgreement.type")),
            holds: field("curveType") == "A03",
        }
    }
}

impl<'a> Curve<'a> {
    fn new(about: About<'a>, period: &'a Element) -> Result<Self> {
        let time = |end| {
            let text = period.text_at(&["timeInterval", end]);
            let stamp = Stamp::guess(text).filter(|stamp| stamp.day.is_some());
            let utc = stamp.map(|stamp| stamp.wall() - i64::from(stamp.offset.unwrap_or(0)));
            utc.ok_or_else(|| fault(format!("the {end} {} is no time", quoted(text))))
        };
        let resolution = period.text_at(&["resolution"]).parse().map_err(fault)?;
        Ok(Self { about, start: time("start")?, end: time("end")?, resolution, period })
    }

    fn write(&self, grid: &mut Grid, allowance: &Allowance) -> Result<()> {
        allowance.limits.check_span(self.start, self.end)?;
        let step = self.resolution.seconds();
        let slots = (self.end - self.start) / step;
        let mut points = Vec::new();
        for point in self.period.all("Point") {
            let text = point.text_at(&["position"]);
            let position = text.parse().ok().filter(|position| (1..=slots).contains(position));
            let position: i64 = position.ok_or_else(|| {
                fault(format!("the position {} lies outside its period", quoted(text)))
            })?;
            let values = [point.text_at(&["price.amount"]), point.text_at(&["quantity"])];
            points.push((position - 1, values.into_iter().find(|value| !value.is_empty())));
        }
        points.sort_by_key(|(slot, _)| *slot);
        for (index, &(first, value)) in points.iter().enumerate() {
            let next = points.get(index + 1).map_or(slots, |(slot, _)| *slot);
            for slot in first..if self.about.holds { next.max(first + 1) } else { first + 1 } {
                let times = [slot, slot + 1].map(|slot| rfc3339(self.start + slot * step));
                let cells =
                    [&*times[0], &times[1], self.about.area, &self.about.name, &self.about.unit];
                grid.push_row(cells.into_iter().chain(value), grid.len(), allowance)?;
            }
        }
        Ok(())
    }
}

/// `kind` and `process` are the document's type codes.
fn series_name(series: &Element, kind: &str, process: &str) -> String {
    let source = match series.text_at(&["MktPSRType", "psrType"]) {
        "" => "generation".into(),
        "B16" => "solar".into(),
        "B18" => "wind_offshore".into(),
        "B19" => "wind_onshore".into(),
        code => format!("generation_{code}"),
    };
    let consumes = !series.text_at(&["outBiddingZone_Domain.mRID"]).is_empty();
    let quantity = match kind {
        _ if !series.text_at(&["currency_Unit.name"]).is_empty() => return "price".into(),
        "A44" => return "price".into(),
        "A65" => "load".into(),
        _ if consumes => format!("{source}_intake"),
        _ => source,
    };
    // Only the day-ahead process is published before the auction's delivery day.
    match process {
        "A01" => format!("{quantity}_forecast"),
        "A18" | "A40" => format!("{quantity}_intraday"),
        _ => quantity,
    }
}

fn fault(cause: String) -> Error {
    Error::BadData(format!("in the ENTSO-E document, {cause}"))
}
