//! A stored backtest as a page.

use axum::extract::State;
use axum::response::Html;

use super::params::{Conflict, JobId};
use crate::compute::Lane;
use crate::evaluate::Samples;
use crate::http::{AppState, Problem};
use crate::web::report;
use crate::work::Query;

const POINTS_AT_A_TIME: u32 = 20_000;

/// Get a backtest's report as one self-contained page
///
/// Until the backtest has succeeded the answer is 409.
#[utoipa::path(get, path = "/backtests/{id}/report", tag = "jobs",
    operation_id = "get_backtest_report", params(JobId),
    responses((status = 200, description = "HTML without scripts or links to other files.",
        content((String = "text/html"))),
        Conflict))]
pub async fn report(
    State(state): State<AppState>,
    id: JobId,
    query: Query,
) -> Result<Html<String>, Problem> {
    query.options(&[])?;
    let store = &state.stored.store;
    let (job, scores) = store.finished_backtest(id.0).await?;
    let market = store.market(&job.market.parse()?).await?;
    let _turn = state.stored.scorecards.acquire().await;
    let (mut samples, mut next) = (Samples::default(), Some(0));
    while let Some(first) = next {
        let page = store.backtest_points(id.0, first, POINTS_AT_A_TIME).await?;
        samples.extend(&page.points);
        next = page.next;
    }
    let render = move |_: &_| Ok(Html(report::render(&market.settings.name, &scores, &samples)));
    state.run(Lane::Data, render).await
}
