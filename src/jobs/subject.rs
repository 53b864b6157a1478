//! The numeric work of retraining one target.

use std::sync::Arc;
use std::time::Instant;

use crate::error::Result;
use crate::forecast::{
    FORMAT_VERSION, Fill, Forecaster, Issue, Lineage, Schedule, Settings, frame_from,
};
use crate::limits::{Budget, Limits};
use crate::screen::Viewer;
use crate::series::{Frame, Season};
use crate::store::{Fit, History, MarketSettings, Publication};

/// One target of a market.
#[derive(Clone)]
pub struct Subject {
    pub history: Arc<History>,
    pub target: String,
    pub limits: Limits,
}

impl Subject {
    /// Those that its next forecast may need.
    pub fn seasons(&self) -> Vec<Season> {
        const DAYS_AROUND: [i64; 2] = [-8, 10];
        let series = self.history.series.iter().find(|series| series.name == self.target);
        let end = series.and_then(|series| series.span()).map_or(0, |span| span.end);
        let calendar = self.history.market.settings.calendar();
        DAYS_AROUND
            .map(|days| Season::of(calendar.clock().date(end + days * 86_400), calendar.hemisphere))
            .into()
    }

    /// Updates the `stored` fit if that will do, and otherwise fits anew, with intervals for the
    /// times of day of the recent `origins` too.
    pub fn renew(
        &self,
        stored: Option<Fit>,
        origins: &[i64],
        budget: &Budget,
        progress: &dyn Fn(f64),
    ) -> Result<(Fit, Publication)> {
        let (started, market) = (Instant::now(), &self.history.market);
        let (frame, settings) = self.problem(&market.settings)?;
        let mut forecaster = Forecaster::new(settings.clone());
        let viewer = forecaster.viewer(&frame);
        let resolved = MarketSettings {
            resolution: Some(frame.timeline().resolution()),
            ..market.settings.clone()
        };
        let stored = stored
            .filter(|fit| fit.format == FORMAT_VERSION && fit.settings.forecasts_like(&resolved));
        // Whatever keeps a fit from being updated, a new one cures.
        if let Some(updated) = stored.and_then(|fit| self.update(fit, &settings, &viewer, budget)) {
            return Ok(updated);
        }
        let view = viewer.view();
        forecaster.fit_every_season(&viewer, &Schedule::after(origins, &view), budget, progress)?;
        let first = (0..frame.origin()).find(|&slot| frame.actual(slot).is_some()).unwrap_or(0);
        let mut fit = Fit {
            settings: resolved,
            format: FORMAT_VERSION,
            calibration: forecaster.calibration_bytes()?,
            models: forecaster.stored_models()?,
            data: frame.timeline().time(first)..frame.timeline().time(frame.origin()),
            seconds: started.elapsed().as_secs_f64(),
            lineage: Some((Lineage::new(&view, &*settings.model), market.refit_asked_at)),
            is_update: false,
        };
        // Forecasting from the stored form keeps out any model that could not be read back.
        let mut forecaster = restore(&fit, &settings)?;
        let publication = self.issue(&mut forecaster, &viewer, budget)?;
        fit.calibration = forecaster.calibration_bytes()?;
        Ok((fit, publication))
    }

    /// A forecast from `fit` as it is.
    pub fn issue_from(&self, fit: &Fit, budget: &Budget) -> Result<Publication> {
        let (frame, settings) = self.problem(&fit.settings)?;
        let mut forecaster = restore(fit, &settings)?;
        let viewer = forecaster.viewer(&frame);
        self.issue(&mut forecaster, &viewer, budget)
    }

    fn update(
        &self,
        fit: Fit,
        settings: &Settings,
        viewer: &Viewer,
        budget: &Budget,
    ) -> Option<(Fit, Publication)> {
        let (frame, view) = (viewer.frame(), viewer.view());
        let (lineage, asked_at) = fit.lineage.as_ref()?;
        if *asked_at != self.history.market.refit_asked_at || !lineage.is_continued_by(&view) {
            return None;
        }
        let mut forecaster =
            restore(&fit, settings).ok().filter(|it| it.is_calibrated_for(&view))?;
        forecaster
            .prepare(&view, forecaster.next_slots(frame).end, &Schedule::default(), budget)
            .ok()?;
        let publication = self.issue(&mut forecaster, viewer, budget).ok()?;
        let mut models = forecaster.stored_models().ok()?;
        models.retain(|model| fit.models.iter().all(|old| old.bytes != model.bytes));
        let updated = Fit {
            calibration: forecaster.calibration_bytes().ok()?,
            models,
            data: fit.data.start..frame.timeline().time(frame.origin()),
            lineage: Some((lineage.after(&view), *asked_at)),
            is_update: true,
            ..fit
        };
        Some((updated, publication))
    }

    /// Forecasts, and lets later intervals learn from that.
    fn issue(
        &self,
        forecaster: &mut Forecaster,
        viewer: &Viewer,
        budget: &Budget,
    ) -> Result<Publication> {
        let prediction = forecaster.predict_next(viewer)?;
        let mut issue = Issue::new(forecaster, viewer, &prediction, budget)?;
        let fills = Fill::all(forecaster, viewer);
        forecaster.record(&viewer.view(), &prediction);

        let History { habits, is_replay, notices, .. } = &*self.history;
        let forecast = &mut issue.forecast;
        forecast.warnings.extend(notices.iter().cloned());
        if !is_replay {
            return Ok(Publication { issue, fills, habits: habits.clone() });
        }
        // In a replay the time is the origin, and stands still until the next upload.
        let drivers = habits.iter().filter(|habit| habit.series != self.target);
        forecast
            .warnings
            .extend(drivers.filter_map(|habit| habit.notice(forecast.origin, &self.target)));
        Ok(Publication { issue, fills, habits: Vec::new() })
    }

    fn problem(&self, settings: &MarketSettings) -> Result<(Frame, Settings)> {
        let mut options = settings.forecast_options();
        options.or_default("target", self.target.as_str());
        let mut frame =
            frame_from(&self.history.series, settings.timezone, &options, &self.limits)?;
        frame.punctual = self.history.habits.iter().map(|habit| habit.series.clone()).collect();
        Ok((frame, Settings::from_options(&options)?))
    }
}

fn restore(fit: &Fit, settings: &Settings) -> Result<Forecaster> {
    Forecaster::restore(settings.clone(), fit.format, &fit.models, &fit.calibration)
}
