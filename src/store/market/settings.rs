//! What a user configures for a market.

use chrono_tz::Tz;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::error::{Result, quoted};
use crate::feeds::Zone;
use crate::forecast::{CAP, FLOOR, SCREEN, Settings, Span};
use crate::ingest::Unit;
use crate::options::OptionKind::{Integer, Object, OneOf, Text, TextList};
use crate::options::{OptionDoc, Options, bad_option};
use crate::series::{Calendar, Hemisphere, Holidays, Resolution, parse_timezone};
use crate::tariff::{Tariff, Terms};

pub const MARKET_OPTIONS: &[OptionDoc] = &[
    OptionDoc::new(
        "zone",
        Text,
        "One that GET /zones lists. Its prices and weather are then fetched, and it gives the defaults of `timezone`, `name`, `unit` and `holidays`.",
    ),
    OptionDoc::new(
        "timezone",
        Text,
        "IANA name of the market's time zone. Required without a `zone`.",
    ),
    OptionDoc::new("name", Text, "A name to show. Default: the id."),
    OptionDoc::new(
        "resolution",
        OneOf(&["PT5M", "PT15M", "PT30M", "PT1H"]),
        "Length of a forecast's slots. Default: that of the newest data.",
    ),
    OptionDoc::new(
        "unit",
        Text,
        "Unit of the price, such as `EUR/MWh`; or of the load, such as `MW`. Default: the first uploaded.",
    ),
    OptionDoc::new("holidays", Text, "Country or region, such as `DE` or `AU-NSW`. Default: none."),
    OptionDoc::new("hemisphere", OneOf(&["north", "south"]), "Default: the time zone's."),
    OptionDoc::new("model", Text, "A model that GET /models lists. Default: `elm-ensemble`."),
    OptionDoc::new("interval_method", Text, "Default: `conformal`."),
    OptionDoc::new("params", Object, "Parameters of the model and the interval method."),
    OptionDoc::new("seed", Integer, "Seed of all random choices. Default: 0."),
    OptionDoc::new("horizon", Text, "How far the stored forecast reaches. Default: `7d`."),
    OptionDoc::new(
        "known_ahead",
        TextList,
        "Drivers published before delivery, besides those whose names end in `_forecast`.",
    ),
    OptionDoc::new(
        "drivers_from",
        TextList,
        "Ids of other markets, whose known-ahead series are drivers here too.",
    ),
    OptionDoc::new(
        "tariff",
        Object,
        "The defaults of `unit`, `surcharge`, `fees`, `vat`, `vat_on_negative`, `factor` and `sell` for /prices, /cheapest and /battery.",
    ),
    SCREEN,
    FLOOR,
    CAP,
    OptionDoc::new(
        "stale_after",
        Text,
        "How long after the end of the data a forecast counts as stale. Default: `2d`.",
    ),
];

/// Checked settings, with defaults filled in.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, utoipa::ToSchema)]
pub struct MarketSettings {
    pub name: String,
    #[schema(value_type = String)]
    pub timezone: Tz,
    pub resolution: Option<Resolution>,
    pub unit: Option<String>,
    pub holidays: Option<String>,
    pub hemisphere: Hemisphere,
    pub model: String,
    pub interval_method: Option<String>,
    pub params: Map<String, Value>,
    pub seed: u64,
    pub horizon: String,
    pub known_ahead: Vec<String>,
    pub stale_after: String,
    #[serde(default)]
    pub drivers_from: Vec<String>,
    #[serde(default = "screens_by_default")]
    pub screen: bool,
    #[serde(default)]
    pub floor: Option<f64>,
    #[serde(default)]
    pub cap: Option<f64>,
    #[serde(default)]
    pub zone: Option<String>,
    #[serde(default)]
    #[schema(value_type = Option<Object>)]
    pub tariff: Option<Tariff>,
}

fn screens_by_default() -> bool {
    true
}

impl MarketSettings {
    pub fn from_options(id: &str, mut options: Options) -> Result<Self> {
        options.refuse_unknown(&[MARKET_OPTIONS])?;
        let zone = options.with("zone", Zone::find)?;
        if let Some(zone) = zone {
            defaults_of(zone).into_iter().for_each(|(name, value)| options.or_default(name, value));
            options.with("unit", |unit| {
                let converted = zone.unit.parse::<Unit>()?.convert(1.0, 3600, unit.parse()?);
                converted.ok_or(format!(
                    "the prices of {} are in {}: use that currency or its cents, per MWh or kWh",
                    zone.id, zone.unit
                ))
            })?;
        }
        let timezone = options.with("timezone", parse_timezone)?.ok_or_else(|| {
            bad_option(
                "timezone",
                "it is required without a `zone`, as in {\"timezone\": \"Europe/Berlin\"}",
            )
        })?;
        options.or_default("horizon", "7d");
        let forecast = Settings::from_options(&options)?;
        let stale_after = options.with("stale_after", parse_stale_after)?;
        let (unit, tariff) =
            (options.with("unit", label)?, Tariff::from_setting(&options, "tariff")?);
        if let Some((tariff, unit)) = tariff.clone().zip(unit.as_deref()) {
            Terms::new(tariff, &Options::default(), Some(unit))
                .map_err(|cause| bad_option("tariff", cause))?;
        }
        Ok(Self {
            tariff,
            name: options.with("name", label)?.unwrap_or_else(|| id.to_owned()),
            timezone,
            resolution: options.get("resolution")?,
            unit,
            holidays: options.get::<Holidays>("holidays")?.map(|days| days.code().to_owned()),
            hemisphere: options.get("hemisphere")?.unwrap_or(Hemisphere::of(timezone)),
            model: forecast.entry.name.to_owned(),
            interval_method: forecast.interval_method.map(|method| method.name().to_owned()),
            params: options.object("params")?.unwrap_or_default(),
            seed: forecast.seed,
            horizon: forecast.horizon.to_string(),
            known_ahead: options.list("known_ahead", label)?.unwrap_or_default(),
            stale_after: stale_after.unwrap_or(Span::Days(2)).to_string(),
            drivers_from: options.list("drivers_from", label)?.unwrap_or_default(),
            screen: forecast.screen,
            floor: forecast.bounds.floor,
            cap: forecast.bounds.cap,
            zone: zone.map(|zone| zone.id.clone()),
        })
    }

    /// These settings with `changes`, in which null asks for the default.
    pub fn patched(&self, id: &str, changes: &Options) -> Result<Self> {
        let Ok(Value::Object(mut all)) = serde_json::to_value(self) else {
            return Ok(self.clone());
        };
        let differs =
            |name: &str| changes.as_map().get(name).is_some_and(|new| all.get(name) != Some(new));
        // Parameters are a model's own, and the hemisphere follows the time zone.
        let has_usual_hemisphere = self.hemisphere == Hemisphere::of(self.timezone);
        let outdated = [
            ("params", differs("model") || differs("interval_method")),
            ("hemisphere", has_usual_hemisphere),
        ];
        let of_old_zone =
            self.zone().filter(|_| differs("zone") && changes.value("zone").is_some());
        for (name, value) in of_old_zone.into_iter().flat_map(defaults_of) {
            all.retain(|own, old| own != name || *old != value);
        }
        all.retain(|name, _| !outdated.contains(&(name.as_str(), true)));
        all.extend(changes.as_map().clone());
        Self::from_options(id, all.into())
    }

    pub fn zone(&self) -> Option<&'static Zone> {
        Zone::find(self.zone.as_deref()?).ok()
    }

    pub fn calendar(&self) -> Calendar {
        let holidays = self.holidays.as_deref().and_then(|code| code.parse().ok());
        Calendar { timezone: self.timezone, holidays, hemisphere: self.hemisphere }
    }

    /// The options of a stateless forecast that would give the same answer.
    pub fn forecast_options(&self) -> Options {
        let options = [
            ("resolution", self.resolution.map(Resolution::as_str).into()),
            ("holidays", self.holidays.clone().into()),
            ("hemisphere", self.hemisphere.as_str().into()),
            ("model", self.model.clone().into()),
            ("interval_method", self.interval_method.clone().into()),
            ("params", self.params.clone().into()),
            ("seed", self.seed.into()),
            ("horizon", self.horizon.clone().into()),
            ("screen", self.screen.into()),
            ("floor", self.floor.into()),
            ("cap", self.cap.into()),
        ];
        let named = |(name, value): (&str, Value)| (name.to_owned(), value);
        options.into_iter().map(named).collect::<Map<_, _>>().into()
    }

    /// Whether a change from these settings to `other` leaves forecasts as they are.
    pub fn forecasts_like(&self, other: &Self) -> bool {
        let (name, stale_after) = (self.name.clone(), self.stale_after.clone());
        *self
            == Self {
                name,
                stale_after,
                zone: self.zone.clone(),
                tariff: self.tariff.clone(),
                ..other.clone()
            }
    }

    /// The series that `unit` is for: a price is money per something, and a load is not.
    pub fn unit_series(&self) -> Option<(&'static str, &str)> {
        let unit = self.unit.as_deref()?;
        let is_power = ["w", "wh"].iter().any(|end| unit.to_lowercase().ends_with(end))
            && unit.chars().count() <= 3;
        Some((if is_power { "load" } else { "price" }, unit))
    }
}

fn defaults_of(zone: &Zone) -> [(&'static str, &str); 4] {
    [
        ("name", &zone.name),
        ("timezone", zone.timezone.name()),
        ("holidays", &zone.holidays),
        ("unit", &zone.unit),
    ]
}

pub fn parse_stale_after(text: &str) -> Result<Span, String> {
    Span::parse(text, Span::SHORTEST, 36_500)
}

/// Text that Postgres can store and index, and a page can show.
pub fn label(text: &str) -> Result<String, String> {
    const LONGEST: usize = 200;
    if text.chars().count() > LONGEST || text.contains(char::is_control) {
        return Err(format!(
            "{} cannot be stored: use at most {LONGEST} characters, and no control characters",
            quoted(text)
        ));
    }
    Ok(text.to_owned())
}
