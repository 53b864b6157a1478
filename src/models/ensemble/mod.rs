//! The default model: an ensemble of extreme learning machines. `docs/models.md` tells the method.
//!
//! It works on hourly means, one 24-hour day at a time, and feeds its own forecast back for later
//! days. `within_hour` adds finer detail, and `intraday` uses the part of today that is known.

mod analogue;
mod course;
mod drivers;
mod explain;
mod features;
mod fitted;
mod format1;
mod hidden;
mod history;
mod hours;
mod index;
mod index_walk;
mod inputs;
mod intraday;
mod member;
mod outlook;
mod panel;
mod parts;
mod recipe;
mod record;
mod regression;
mod ridge;
mod training;
mod update;
mod within_hour;

use std::ops::Range;

use serde_json::{Map, Value, json};

use self::fitted::{Ensemble, Situation};
use self::recipe::Recipe;
use super::{
    Explanation, Fitted, Model, ModelEntry, Prediction, Rehearsed, Task, decode, encode, selection,
};
use crate::error::Result;
use crate::limits::Budget;
use crate::series::View;

pub const ENTRY: ModelEntry = ModelEntry {
    name: "elm-ensemble",
    summary: "Ridge ELMs with direct links on differently scaled inputs, weighted by their recent out-of-sample errors.",
    params: recipe::PARAMS,
    build: |params| Ok(Box::new(Recipe::new(params)?)),
    load: |bytes, format| {
        Ok(Box::new(if format == 1 { format1::read(bytes)? } else { decode::<Ensemble>(bytes)? }))
    },
};

impl Model for Recipe {
    fn min_days(&self) -> usize {
        10
    }

    /// Between refits it learns each new day; a refit also renews the scalers and hidden layers.
    fn refit_days(&self) -> usize {
        46
    }

    fn is_seasonal(&self) -> bool {
        true
    }

    fn rehearsal_days(&self) -> usize {
        training::WALK_DAYS
    }

    fn fit(&self, view: &View, task: &Task) -> Result<Box<dyn Fitted>> {
        Ok(self.fit_and_rehearse(view, task, &[])?.fitted)
    }

    /// The fit walks forward through its last days anyway, so rehearsals need no fits of their own.
    fn fit_and_rehearse(
        &self,
        view: &View,
        task: &Task,
        rehearsals: &[Range<usize>],
    ) -> Result<Rehearsed> {
        let (ensemble, stages) = training::train(*self, view, task)?;
        let predictions = training::rehearse(&ensemble, &stages, view, rehearsals, task.budget)?;
        Ok(Rehearsed { fitted: Box::new(ensemble), predictions })
    }
}

impl Fitted for Ensemble {
    fn predict(&self, view: &View, slots: usize) -> Result<Prediction> {
        let situation = Situation::new(self, &self.stage, view, slots);
        Ok(self.unfold(&situation, &self.stage).prediction(self, &situation))
    }

    fn learn(&mut self, view: &View, budget: &Budget) -> Result<()> {
        budget.check()?;
        update::learn(self, view);
        Ok(())
    }

    fn selected(&self) -> Map<String, Value> {
        let members = self.members.iter().enumerate();
        let members: Vec<String> =
            members.map(|(position, member)| member.name(position)).collect();
        selection([
            ("drivers", json!(self.drivers.names())),
            ("driver_groups", json!(self.drivers.groups())),
            ("members", json!(members)),
            ("training_days", json!((self.next_day - self.first_day).num_days())),
        ])
    }

    fn explain(&self, view: &View, slots: usize) -> Result<Option<Vec<Explanation>>> {
        Ok(Some(explain::explain(self, &Situation::new(self, &self.stage, view, slots))))
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        encode(self)
    }
}
