//! The fitted models of one target, a season each, with the calibration of their intervals.

use std::collections::BTreeMap;
use std::ops::Range;

use serde_json::{Map, Value};

use super::answer::{Forecast, ModelReport};
use super::bounds::Bounds;
use super::notices;
use super::rehearsal::{Schedule, fit_and_calibrate};
use super::settings::Settings;
use crate::error::{Error, Result};
use crate::intervals::{Calibration, Dependence, Distribution, read_format_1};
use crate::limits::Budget;
use crate::models::{Explanation, Fitted, Prediction, Task, decode, encode, has_history};
use crate::notice::Notices;
use crate::screen::Viewer;
use crate::series::{Frame, Moment, Season, Timeline, View};

/// Version of the bytes of a [`StoredModel`] and of [`Forecaster::calibration_bytes`].
pub const FORMAT_VERSION: i32 = 2;

/// One season's fitted model, as it is stored.
#[derive(Debug, Clone, PartialEq)]
pub struct StoredModel {
    pub season: Season,
    pub selected: Map<String, Value>,
    pub bytes: Vec<u8>,
}

pub struct Forecaster {
    settings: Settings,
    /// A model that ignores seasons has one fit, under [`Self::key`].
    fits: BTreeMap<Season, Box<dyn Fitted>>,
    calibration: Option<Calibration>,
}

/// The moment for forecasting `slots` from the newest versions: known-ahead drivers reach the end
/// of their last day.
pub fn moment_for(timeline: &Timeline, slots: &Range<usize>) -> Moment {
    let known_until = timeline.days()[timeline.day_of(slots.end - 1)].slots.end;
    Moment { origin: slots.start, known_until, as_of: i64::MAX }
}

/// Fits on all of `frame` and forecasts from its end.
pub fn forecast(frame: &Frame, settings: &Settings, budget: &Budget) -> Result<Forecast> {
    let mut forecaster = Forecaster::new(settings.clone());
    let (viewer, end) = (forecaster.viewer(frame), forecaster.next_slots(frame).end);
    forecaster.prepare(&viewer.view(), end, &Schedule::default(), budget)?;
    forecaster.forecast_from(&viewer, budget)
}

impl Forecaster {
    pub fn new(settings: Settings) -> Self {
        Self { settings, fits: BTreeMap::new(), calibration: None }
    }

    /// Fits every season on all of `frame`. `progress` is told the share done.
    pub fn train(
        frame: &Frame,
        settings: Settings,
        budget: &Budget,
        progress: &dyn Fn(f64),
    ) -> Result<Self> {
        let mut forecaster = Self::new(settings);
        forecaster.fit_every_season(
            &forecaster.viewer(frame),
            &Schedule::default(),
            budget,
            progress,
        )?;
        Ok(forecaster)
    }

    /// As [`Self::train`], on what `viewer` sees, and calibrated for `schedule` too.
    pub fn fit_every_season(
        &mut self,
        viewer: &Viewer,
        schedule: &Schedule,
        budget: &Budget,
        progress: &dyn Fn(f64),
    ) -> Result<()> {
        let view = viewer.view();
        let slots = self.next_slots(viewer.frame()).end - view.origin();
        let now = view.timeline.days()[view.today()].season;
        for (done, season) in std::iter::once(now).chain(Season::ALL).enumerate() {
            self.fit_season(&view, season, slots, schedule, budget)?;
            progress((done + 1) as f64 / 5.0);
        }
        Ok(())
    }

    /// The inverse of [`Self::stored_models`] and [`Self::calibration_bytes`]. The settings must
    /// be those it was trained with.
    pub fn restore(
        settings: Settings,
        format_version: i32,
        models: &[StoredModel],
        calibration: &[u8],
    ) -> Result<Self> {
        let calibration = match format_version {
            1 => read_format_1(calibration)?,
            FORMAT_VERSION => decode(calibration)?,
            _ => {
                return Err(Error::Failed(format!(
                    "the stored model has format {format_version}, and this release reads up to {FORMAT_VERSION}: upgrade, or retrain"
                )));
            }
        };
        let mut forecaster = Self { calibration, ..Self::new(settings) };
        for model in models {
            let fitted = (forecaster.settings.entry.load)(&model.bytes, format_version)?;
            forecaster.fits.insert(forecaster.key(model.season), fitted);
        }
        Ok(forecaster)
    }

    /// One for each season that is fitted: after [`Self::train`], all.
    pub fn stored_models(&self) -> Result<Vec<StoredModel>> {
        let store = |season| {
            let fitted = self.fit_for(season)?;
            Ok(StoredModel { season, selected: fitted.selected(), bytes: fitted.to_bytes()? })
        };
        Season::ALL
            .into_iter()
            .filter(|&season| self.fits.contains_key(&self.key(season)))
            .map(store)
            .collect()
    }

    pub fn calibration_bytes(&self) -> Result<Vec<u8>> {
        encode(&self.calibration)
    }

    /// The horizon that follows the frame's last value.
    pub fn next_slots(&self, frame: &Frame) -> Range<usize> {
        frame.origin()..self.settings.horizon.horizon_end(frame.timeline(), frame.origin())
    }

    /// The screened data for [`Self::next_slots`].
    pub fn viewer<'f>(&self, frame: &'f Frame) -> Viewer<'f> {
        Viewer::new(
            frame,
            self.settings.screen,
            moment_for(frame.timeline(), &self.next_slots(frame)),
        )
    }

    /// Forecasts from the end of `frame` with the models as they are. It never fits.
    pub fn forecast(&self, frame: &Frame, budget: &Budget) -> Result<Forecast> {
        self.forecast_from(&self.viewer(frame), budget)
    }

    /// As [`Self::forecast`], on what its [`Self::viewer`] sees.
    pub fn forecast_from(&self, viewer: &Viewer, budget: &Budget) -> Result<Forecast> {
        self.forecast_of(viewer, &self.predict_next(viewer)?, budget)
    }

    /// From the viewer's origin to the end of the horizon.
    pub fn predict_next(&self, viewer: &Viewer) -> Result<Prediction> {
        let view = viewer.view();
        self.check_history(&view)?;
        self.predict(&view, self.next_slots(viewer.frame()).end)
    }

    pub(super) fn forecast_of(
        &self,
        viewer: &Viewer,
        prediction: &Prediction,
        budget: &Budget,
    ) -> Result<Forecast> {
        let (frame, view) = (viewer.frame(), viewer.view());
        let slots = self.next_slots(frame);
        let first = slots.start - view.origin();
        let distributions = self.distributions(&view, prediction)?.split_off(first);
        budget.check()?;
        let mut warnings: Notices = viewer.notices(slots.start).into_iter().collect();
        warnings.extend(notices::about_data(viewer));
        warnings.extend(notices::about_drivers_ahead(viewer, slots.clone()));
        warnings.extend(self.settings.model.notice(&view));
        let explanations =
            if self.settings.explain { self.explanations(viewer)? } else { Vec::new() };
        if self.settings.explain && explanations.is_empty() {
            warnings.push(notices::no_explanation(self.settings.entry.name));
        }
        Ok(Forecast {
            target: frame.target_name().to_owned(),
            unit: frame.unit().map(str::to_owned),
            timezone: view.timeline.calendar().timezone,
            resolution: view.timeline.resolution(),
            origin: view.timeline.time(slots.start),
            model: self.report(&view)?,
            dependence: self.dependence(&view, first, &distributions),
            slots: distributions,
            explanations,
            warnings,
        })
    }

    /// Readies the models for the slots from the view's origin to `end`: those that exist learn
    /// what is new, and those that are missing are fitted.
    pub fn prepare(
        &mut self,
        view: &View,
        end: usize,
        schedule: &Schedule,
        budget: &Budget,
    ) -> Result<()> {
        let needed: Vec<Season> =
            self.stretches(view, end).into_iter().map(|(key, _)| key).collect();
        self.fits.retain(|key, _| needed.contains(key));
        for fitted in self.fits.values_mut() {
            fitted.learn(view, budget)?;
        }
        if let Some(calibration) = &mut self.calibration {
            calibration.refresh(view, &self.settings.params, self.settings.seed, budget)?;
        }
        needed.into_iter().try_for_each(|season| {
            self.fit_season(view, season, end - view.origin(), schedule, budget)
        })
    }

    /// Whether its intervals hold for forecasts from the time of day at which `view` ends.
    pub fn is_calibrated_for(&self, view: &View) -> bool {
        self.calibration.as_ref().is_some_and(|calibration| calibration.knows_hour_of(view))
    }

    /// Makes the next [`Self::prepare`] fit anew. The calibration goes too, unless forecasts were
    /// `recorded_daily` and those keep it current.
    pub fn forget(&mut self, recorded_daily: bool) {
        self.fits.clear();
        self.calibration.take_if(|_| !recorded_daily);
    }

    /// Each slot up to `end`, from the model of its own season.
    pub fn predict(&self, view: &View, end: usize) -> Result<Prediction> {
        let mut whole = Prediction::from(Vec::new());
        for (season, leads) in self.stretches(view, end) {
            let part = self.fit_for(season)?.predict(view, end - view.origin())?;
            whole.values.extend(part.values.get(leads.clone()).unwrap_or_default());
            whole.disagreement.extend(part.disagreement.get(leads.clone()).unwrap_or_default());
            whole.blindness.extend(part.blindness.get(leads).unwrap_or_default());
        }
        if whole.values.len() != end - view.origin()
            || whole.values.iter().any(|value| !value.is_finite())
        {
            let name = self.settings.entry.name;
            return Err(Error::Failed(format!(
                "the model {name} gave no finite forecast: try another model"
            )));
        }
        Bounds::of(view, self.settings.bounds).hold(&mut whole);
        Ok(whole)
    }

    pub fn distributions(&self, view: &View, prediction: &Prediction) -> Result<Vec<Distribution>> {
        let fitted = self.fit_for(view.timeline.days()[view.today()].season)?;
        let calibration = self.calibration.as_ref().ok_or_else(not_fitted)?;
        let issued = calibration.assess(view, prediction);
        let mut slots = calibration.distributions(fitted, view, &prediction.values, &issued);
        let bounds = Bounds::of(view, self.settings.bounds);
        slots.iter_mut().for_each(|slot| bounds.apply(slot));
        Ok(slots)
    }

    pub fn dependence(&self, view: &View, first: usize, slots: &[Distribution]) -> Dependence {
        let learnt = self
            .calibration
            .as_ref()
            .map(|it| it.dependence(view, first, slots, self.settings.seed));
        learnt.unwrap_or_default()
    }

    /// Lets later intervals learn from this forecast, once its outcome is in view.
    pub fn record(&mut self, view: &View, prediction: &Prediction) {
        if let Some(calibration) = &mut self.calibration {
            calibration.record(calibration.assess(view, prediction));
        }
    }

    pub fn report(&self, view: &View) -> Result<ModelReport> {
        let season = view.timeline.days()[view.today()].season;
        let mut selected = self.fit_for(season)?.selected();
        selected.extend(self.calibration.iter().flat_map(Calibration::selected));
        Ok(ModelReport {
            name: self.settings.entry.name.to_owned(),
            season,
            interval_method: self.settings.interval_method.map(|method| method.name().to_owned()),
            params: self.settings.params.as_map().clone(),
            selected,
        })
    }

    /// One for each slot of [`Self::forecast`], or none if the model cannot tell.
    pub fn explanations(&self, viewer: &Viewer) -> Result<Vec<Explanation>> {
        let (view, slots) = (viewer.view(), self.next_slots(viewer.frame()));
        let mut whole = Vec::new();
        for (season, leads) in self.stretches(&view, slots.end) {
            let part = self.fit_for(season)?.explain(&view, slots.end - view.origin())?;
            whole.extend(part.into_iter().flatten().take(leads.end).skip(leads.start));
        }
        let bounds = Bounds::of(&view, self.settings.bounds);
        let asked_for = whole.into_iter().skip(slots.start - view.origin());
        Ok(asked_for.map(|explanation| bounds.explain(explanation)).collect())
    }

    fn fit_season(
        &mut self,
        view: &View,
        season: Season,
        slots: usize,
        schedule: &Schedule,
        budget: &Budget,
    ) -> Result<()> {
        if self.fits.contains_key(&self.key(season)) {
            return Ok(());
        }
        self.check_history(view)?;
        budget.check()?;
        let task = Task { season, slots, seed: self.settings.seed, budget };
        let fitted = if self.calibration.is_some() {
            self.settings.model.fit(view, &task)?
        } else {
            let (fitted, calibration) = fit_and_calibrate(&self.settings, view, &task, schedule)?;
            self.calibration = Some(calibration);
            fitted
        };
        self.fits.insert(self.key(season), fitted);
        Ok(())
    }

    fn check_history(&self, view: &View) -> Result<()> {
        let needed = self.settings.model.min_days();
        if has_history(view, needed) {
            return Ok(());
        }
        Err(Error::TooLittleHistory(format!(
            "the model {} needs at least {needed} days of `{}` history, and there are {:.1} before {}: send more",
            self.settings.entry.name,
            view.target_name,
            view.observed_days(),
            crate::series::rfc3339(view.timeline.time(view.origin())),
        )))
    }

    fn key(&self, season: Season) -> Season {
        if self.settings.model.is_seasonal() { season } else { Season::Winter }
    }

    /// Another season's stands in for a past day.
    fn fit_for(&self, season: Season) -> Result<&dyn Fitted> {
        self.fits
            .get(&self.key(season))
            .or(self.fits.values().next())
            .map(Box::as_ref)
            .ok_or_else(not_fitted)
    }

    /// The slots up to `end`, counted from the origin, in runs that one fit serves.
    fn stretches(&self, view: &View, end: usize) -> Vec<(Season, Range<usize>)> {
        let mut stretches: Vec<(Season, Range<usize>)> = Vec::new();
        for day in &view.timeline.days()[view.today()..=view.timeline.day_of(end - 1)] {
            let leads = day.slots.start.saturating_sub(view.origin())
                ..day.slots.end.min(end) - view.origin();
            match stretches.last_mut() {
                Some((key, run)) if *key == self.key(day.season) => run.end = leads.end,
                _ => stretches.push((self.key(day.season), leads)),
            }
        }
        stretches
    }
}

fn not_fitted() -> Error {
    Error::Failed("no model is fitted for this season: retrain".into())
}
