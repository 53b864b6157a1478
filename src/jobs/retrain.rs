//! Renewing the fits of a market's targets, and issuing their forecasts.

use std::sync::Arc;

use super::runner::{Progress, Runner};
use super::subject::Subject;
use crate::compute::Lane;
use crate::error::Error;
use crate::limits::Budget;
use crate::notice::{Code, Notice};
use crate::series::Season;
use crate::store::{self, Attempt, Claim, Timing};

pub(super) async fn run(runner: &Runner, claim: &Claim, progress: &Progress) -> store::Result<()> {
    let Some(history) = runner.store.history(claim, Timing::Drivers).await? else { return Ok(()) };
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
    let stored =
        runner.store.fit_behind_data(&subject.history.market, &target, &subject.seasons()).await?;
    let origins = runner.store.recent_origins(&subject.history.market, &target).await?;
    let training = runner
        .compute
        .run(Lane::RetrainingJob, move |budget| own.renew(stored, &origins, budget, &progress));
    let error = match training.await {
        Ok((fit, issue)) => return Ok(Attempt { target, fit: Ok(fit), issue: Some(issue) }),
        Err(error) => error,
    };
    tracing::warn!(market = subject.history.market.id, target, %error, "a fit failed");
    let mut issue = None;
    if let Some(last_good) =
        runner.store.fit_behind_data(&subject.history.market, &target, &Season::ALL).await?
    {
        let issuing = move |budget: &Budget| subject.issue_from(&last_good, budget);
        issue = runner.compute.run(Lane::RetrainingJob, issuing).await.ok();
    }
    if let Some(publication) = &mut issue {
        publication.issue.forecast.warnings.push(Notice::warning(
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
