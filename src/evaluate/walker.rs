//! One model on its way through a backtest's origins.

use super::plan::{Backtest, Run};
use crate::error::Result;
use crate::forecast::{FORMAT_VERSION, Forecaster, Lineage, ModelReport, Schedule, Settings, Span};
use crate::intervals::Distribution;
use crate::limits::Budget;
use crate::models::Model;
use crate::series::View;

pub struct Walker<'p> {
    settings: &'p Settings,
    pub forecaster: Forecaster,
    refits: Refits,
    daily: bool,
}

/// When a walker fits anew.
enum Refits {
    /// After so many days. The second is the day of the latest fit.
    Every(usize, Option<usize>),
    AsStored(Option<Lineage>),
}

impl Refits {
    fn is_due(&mut self, view: &View, model: &dyn Model) -> bool {
        match self {
            Self::Every(days, latest) => {
                let is_due = latest.is_none_or(|day| view.today() >= day + *days);
                *latest = if is_due { Some(view.today()) } else { *latest };
                is_due
            }
            Self::AsStored(lineage) => {
                let continued = lineage.take().filter(|it| it.is_continued_by(view));
                let is_due = continued.is_none();
                *lineage =
                    Some(continued.map_or_else(|| Lineage::new(view, model), |it| it.after(view)));
                is_due
            }
        }
    }
}

impl<'p> Walker<'p> {
    pub fn new(settings: &'p Settings, plan: &Backtest) -> Self {
        Self {
            settings,
            forecaster: Forecaster::new(settings.clone()),
            refits: match plan.refit_days {
                None if plan.as_stored => Refits::AsStored(None),
                days => Refits::Every(days.unwrap_or(settings.model.refit_days()), None),
            },
            daily: plan.step.minutes() <= Span::Days(1).minutes(),
        }
    }

    pub fn forecast(
        &mut self,
        view: &View,
        run: &Run,
        schedule: &Schedule,
        budget: &Budget,
    ) -> Result<(Vec<Distribution>, ModelReport)> {
        if self.refits.is_due(view, &*self.settings.model) {
            self.forecaster.forget(self.daily);
        } else if matches!(self.refits, Refits::AsStored(_)) {
            let (models, calibration) =
                (self.forecaster.stored_models()?, self.forecaster.calibration_bytes()?);
            self.forecaster =
                Forecaster::restore(self.settings.clone(), FORMAT_VERSION, &models, &calibration)?;
        }
        self.forecaster.prepare(view, run.slots.end, schedule, budget)?;
        let prediction = self.forecaster.predict(view, run.slots.end)?;
        let distributions = self.forecaster.distributions(view, &prediction)?;
        self.forecaster.record(view, &prediction);
        Ok((distributions, self.forecaster.report(view)?))
    }
}
