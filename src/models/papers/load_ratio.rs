//! PM1 of Aggarwal et al. (2008), section 6.1:
//! last week's value, times the load forecast over last week's load.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::drivers::load_drivers;
use crate::error::Result;
use crate::models::{
    Fitted, Model, ModelEntry, Prediction, Task, encode, load, same_slot_earlier, selection,
};
use crate::notice::{Code, Notice};
use crate::series::{Driver, View};

pub const ENTRY: ModelEntry = ModelEntry {
    name: "load-ratio",
    summary: "The same slot a week ago, scaled by the load forecast over the load then (Aggarwal et al. 2008).",
    params: &[],
    build: |_| Ok(Box::new(LoadRatio::default())),
    load: load::<LoadRatio>,
};

const COMPARABLE_DAYS: usize = 7;
/// A load near zero, such as a residual load, would make the ratio absurd.
const LARGEST_RATIO: f64 = 3.0;

/// It learns nothing: these name what it found to read.
#[derive(Default, Serialize, Deserialize)]
struct LoadRatio {
    load_forecast: Option<String>,
    comparable_load: Option<String>,
}

impl Model for LoadRatio {
    fn min_days(&self) -> usize {
        COMPARABLE_DAYS
    }

    fn refit_days(&self) -> usize {
        1
    }

    fn has_weights(&self) -> bool {
        false
    }

    fn fit(&self, view: &View, _: &Task) -> Result<Box<dyn Fitted>> {
        let forecast = load_forecast(view);
        Ok(Box::new(Self {
            load_forecast: forecast.map(|driver| driver.name.to_owned()),
            comparable_load: forecast.map(|driver| comparable_load(view, driver).name.to_owned()),
        }))
    }

    fn notice(&self, view: &View) -> Option<Notice> {
        load_forecast(view).is_none().then(|| {
            let message = "load-ratio has no load forecast past the origin, so it repeats last week as naive-week \
             does: send a `load_forecast` series that covers the horizon";
            Notice::warning(Code::ModelLimit, message)
        })
    }
}

impl Fitted for LoadRatio {
    fn predict(&self, view: &View, slots: usize) -> Result<Prediction> {
        let mut values = same_slot_earlier(view, slots, COMPARABLE_DAYS);
        let Some(forecast) = load_forecast(view) else { return Ok(values.into()) };
        let mut past_load = comparable_load(view, forecast).all_values().into_owned();
        past_load.resize(view.origin(), f64::NAN);
        let past_load = View { target: &past_load, ..view.clone() };
        let comparable = same_slot_earlier(&past_load, slots, COMPARABLE_DAYS);
        let expected = forecast.values(view.origin()..forecast.end());
        for ((value, expected), comparable) in values.iter_mut().zip(&*expected).zip(comparable) {
            if *expected > 0.0 && comparable > 0.0 {
                *value *= (expected / comparable).clamp(1.0 / LARGEST_RATIO, LARGEST_RATIO);
            }
        }
        Ok(values.into())
    }

    fn selected(&self) -> Map<String, Value> {
        selection([
            ("load_forecast", json!(self.load_forecast)),
            ("comparable_load", json!(self.comparable_load)),
        ])
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        encode(self)
    }
}

fn load_forecast<'a>(view: &'a View) -> Option<&'a Driver<'a>> {
    load_drivers(view).into_iter().find(|driver| driver.end() > view.origin())
}

/// The series that `forecast` is named after if it covers last week, else `forecast` itself.
fn comparable_load<'a>(view: &'a View, forecast: &Driver<'a>) -> Driver<'a> {
    let name = forecast.name.trim_end_matches("_forecast");
    if name == view.target_name {
        return Driver::new(view.target_name, false, view.target);
    }
    let day = view.timeline.resolution().per_day();
    let is_current = |driver: &&Driver| driver.end() + 2 * day >= view.origin();
    view.driver(name).filter(is_current).unwrap_or(forecast).clone()
}
