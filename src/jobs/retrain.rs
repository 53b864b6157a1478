//! Fitting a market's targets anew, and issuing their forecasts.

use std::sync::Arc;
use std::time::Instant;

use super::run::{Progress, Runner};
use crate::compute::Lane;
use crate::error::{Error, Result};
use crate::forecast::{FORMAT_VERSION, Forecaster, Settings, frame_from};
use crate::limits::{Budget, Limits};
use crate::models::same_slot_earlier;
use crate::notice::{Code, Notice};
use crate::series::Frame;
use crate::store::{self, Attempt, Baseline, Claim, Fit, History, Issue, MarketSettings};

/// One target of a market.
#[derive(Clone)]
struct Subject {
    history: Arc<History>,
    target: String,
    limits: Limits,
}

pub(super) async fn run(
    runner: &Runner,
    claim: &Claim,
    history: History,
    progress: &Progress,
) -> store::Result<()> {
    let history = Arc::new(history);
    let targets = &history.market.targets;
    let mut attempts = Vec::new();
    for (index, target) in targets.iter().enumerate() {
        let subject = Subject {
            history: Arc::clone(&history),
            target: target.clone(),
            limits: runner.limits,
        };
        let (progress, count) = (progress.clone(), targets.len() as f64);
        let report = move |done| _ = progress.send_replace((index as f64 + done) / count);
        attempts.push(attempt(runner, subject, report).await?);
    }
    runner
        .store
        .finish_retraining(claim, &history.market, &attempts, failure(&attempts).as_deref())
        .await
}

async fn attempt(
    runner: &Runner,
    subject: Subject,
    progress: impl Fn(f64) + Send + 'static,
) -> store::Result<Attempt> {
    let (target, own) = (subject.target.clone(), subject.clone());
    let training =
        runner.compute.run(Lane::RetrainingJob, move |budget| own.train(budget, &progress));
    let error = match training.await {
        Ok((fit, issue)) => return Ok(Attempt { target, fit: Ok(fit), issue: Some(issue) }),
        Err(error) => error,
    };
    tracing::warn!(market = subject.history.market.id, target, %error, "a fit failed");
    let mut issue = None;
    if let Some(last_good) = runner.store.fit_behind_data(&subject.history.market, &target).await? {
        let issuing = move |budget: &Budget| subject.issue(&last_good, budget);
        issue = runner.compute.run(Lane::RetrainingJob, issuing).await.ok();
    }
    if let Some(Issue { forecast, .. }) = &mut issue {
        forecast.warnings.push(Notice::warning(
            Code::LastGoodModel,
            format!("this is from the last good model, as a new fit failed: {error}"),
        ));
    }
    Ok(Attempt { target, fit: Err(error), issue })
}

/// Why the job counts as failed. A second target that is still too short does not make it so.
fn failure(attempts: &[Attempt]) -> Option<String> {
    let any_fitted = attempts.iter().any(|attempt| attempt.fit.is_ok());
    let errors = attempts.iter().filter_map(|attempt| attempt.fit.as_ref().err());
    let mut grave =
        errors.filter(|error| !(any_fitted && matches!(error, Error::TooLittleHistory(_))));
    grave.next().map(Error::to_string)
}

impl Subject {
    fn train(&self, budget: &Budget, progress: &dyn Fn(f64)) -> Result<(Fit, Issue)> {
        let started = Instant::now();
        let own = &self.history.market.settings;
        let (frame, settings) = self.problem(own)?;
        let forecaster = Forecaster::train(&frame, settings, budget, progress)?;
        let timeline = frame.timeline();
        let first = (0..frame.origin()).find(|&slot| frame.actual(slot).is_some()).unwrap_or(0);
        let fit = Fit {
            settings: MarketSettings { resolution: Some(timeline.resolution()), ..own.clone() },
            format: FORMAT_VERSION,
            calibration: forecaster.calibration_bytes()?,
            models: forecaster.stored_models()?,
            data: timeline.time(first)..timeline.time(frame.origin()),
            seconds: started.elapsed().as_secs_f64(),
        };
        // Forecasting from the stored form keeps out any model that could not be read back.
        let issue = self.issue(&fit, budget)?;
        Ok((fit, issue))
    }

    fn issue(&self, fit: &Fit, budget: &Budget) -> Result<Issue> {
        let (frame, settings) = self.problem(&fit.settings)?;
        let forecaster = Forecaster::restore(settings, fit.format, &fit.models, &fit.calibration)?;
        let viewer = forecaster.viewer(&frame);
        let mut forecast = forecaster.forecast_from(&viewer, budget)?;
        // Kept for reads that ask. A model that has none must not warn those that do not.
        forecast.explanations = forecaster.explanations(&viewer)?;
        let slots = frame.origin()..frame.origin() + forecast.slots.len();
        let view = viewer.view();
        let [yesterday, last_week] = [1, 7].map(|days| same_slot_earlier(&view, slots.len(), days));
        let baseline = |(yesterday, last_week)| Baseline { yesterday, last_week };
        let baselines = yesterday.into_iter().zip(last_week).map(baseline).collect();
        Ok(Issue { forecast, baselines })
    }

    fn problem(&self, settings: &MarketSettings) -> Result<(Frame, Settings)> {
        let mut options = settings.forecast_options();
        options.or_default("target", self.target.as_str());
        let frame = frame_from(&self.history.series, settings.timezone, &options, &self.limits)?;
        Ok((frame, Settings::from_options(&options)?))
    }
}
