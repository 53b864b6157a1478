//! Reads an ensemble of model format 1, which had up to five drivers, each a part of its own.

use chrono::NaiveDate;
use nalgebra::DMatrix;
use serde::Deserialize;

use super::analogue::Kernel;
use super::features::{Scaling, Shape};
use super::fitted::{Ensemble, Stage};
use super::hidden::HiddenLayer;
use super::history::Scaler;
use super::intraday::Intraday;
use super::member::{Design, Member};
use super::outlook::Outlook;
use super::panel::Input;
use super::parts::{Drivers, Part, Role, Weighed};
use super::recipe::Recipe;
use super::record::RecordedDay;
use super::within_hour::WithinHour;
use crate::error::Result;
use crate::models::decode;
use crate::series::Season;

const KERNEL: Kernel = Kernel { days: 7, daily_fade: 0.82, hour_width: 12.0, echoes: false };
/// The anchor was the first over the second plus the days of history.
const ANCHOR: (f32, f32) = (65.0, 100.0);

#[derive(Deserialize)]
struct Stored {
    recipe: Recipe,
    season: Season,
    scaler: Scaler,
    drivers: Vec<StoredDriver>,
    first_day: NaiveDate,
    next_day: NaiveDate,
    members: Vec<(Shape, Scaling, HiddenLayer, DMatrix<f32>)>,
    record: Vec<RecordedDay>,
    within_hour: WithinHour,
    intraday: (usize, Vec<Vec<f32>>),
}

#[derive(Deserialize)]
struct StoredDriver {
    name: String,
    known_ahead: bool,
    scaler: Scaler,
    outlook: Outlook,
    swing: f32,
    weight: f32,
}

pub fn read(bytes: &[u8]) -> Result<Ensemble> {
    let stored: Stored = decode(bytes)?;
    let (mut drivers, mut stage, mut members) = (Drivers::default(), Stage::default(), Vec::new());
    for (position, driver) in stored.drivers.into_iter().enumerate() {
        let StoredDriver { name, known_ahead, scaler, outlook, swing, weight } = driver;
        drivers.inputs.push(Input { name, known_ahead, scaler, trust: Vec::new() });
        drivers.parts.push(Part { members: vec![position], role: Role::Single, outlook });
        let effect = vec![(position, [1.0, 0.0, 0.0])];
        stage.weighing.parts.push(Weighed { effect, swing, weight });
    }
    for (shape, scaling, layer, outputs) in stored.members {
        members.push(Member::stored(Design { shape, scaling, parts: true }, layer));
        stage.outputs.push(outputs);
    }
    let Stored {
        recipe, season, scaler, first_day, next_day, record, within_hour, intraday, ..
    } = stored;
    let intraday =
        Intraday { per_hour: intraday.0, coefficients: intraday.1, overnight: Vec::new() };
    Ok(Ensemble {
        recipe,
        season,
        scaler,
        drivers,
        first_day,
        next_day,
        members,
        far_members: Vec::new(),
        kernel: recipe.analogues.then_some(KERNEL),
        anchor: ANCHOR.0 / (ANCHOR.1 + (next_day - first_day).num_days() as f32),
        stage,
        record,
        within_hour,
        intraday,
    })
}
