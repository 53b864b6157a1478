//! How an upload was read, for the user to check.

use chrono::{DateTime, Utc};
use serde::Serialize;
use utoipa::ToSchema;

use super::reading::Reading;
use crate::notice::Notices;
use crate::series::{Resolution, Series, instant};

/// How an upload was read.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Inspection {
    /// The layout that was recognised, such as `csv` or `entsoe-xml`.
    pub format: String,
    /// IANA name of the market's time zone.
    pub timezone: String,
    /// Resolution of the first series: the price, else the load.
    pub resolution: Resolution,
    #[serde(flatten)]
    pub notices: Notices,
    pub series: Vec<InspectedSeries>,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct InspectedSeries {
    pub name: String,
    /// The column it was read from.
    pub column: String,
    pub unit: Option<String>,
    pub known_ahead: bool,
    /// The finest in the series. Coarser values are held over its slots.
    pub resolution: Resolution,
    /// How many different issue times its values have.
    pub issues: usize,
    /// The newest version. A missing value has no point.
    pub points: Vec<InspectedPoint>,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct InspectedPoint {
    pub start: DateTime<Utc>,
    pub end: DateTime<Utc>,
    pub value: f64,
}

impl Reading {
    pub fn inspect(&self) -> Inspection {
        let series: Vec<_> = self.series.iter().map(|series| self.inspect_series(series)).collect();
        Inspection {
            format: self.format.clone(),
            timezone: self.timezone.name().to_owned(),
            resolution: series.first().map_or(Resolution::Hour, |first| first.resolution),
            notices: self.warnings.clone(),
            series,
        }
    }

    fn inspect_series(&self, series: &Series) -> InspectedSeries {
        let finest = series.observations.iter().map(|observation| observation.resolution).min();
        let resolution = finest.unwrap_or(Resolution::Hour);
        let step = resolution.seconds();
        let points = series.observations.iter().flat_map(|observation| {
            (observation.start..observation.end()).step_by(step as usize).map(move |start| {
                let value = observation.value;
                InspectedPoint { start: instant(start), end: instant(start + step), value }
            })
        });
        InspectedSeries {
            name: series.name.clone(),
            column: self.columns.get(&series.name).unwrap_or(&series.name).clone(),
            unit: series.unit.clone(),
            known_ahead: series.known_ahead,
            resolution,
            issues: series
                .versions
                .chunk_by(|a, b| a.issued_at == b.issued_at)
                .filter(|it| it[0].is_dated())
                .count(),
            points: points.collect(),
        }
    }
}
