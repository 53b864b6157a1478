//! Adding a forecast to the archive, and keeping the archive small.

use chrono::Utc;
use sqlx::PgConnection;

use super::row::{Description, EXACT, PACKED, pack};
use crate::forecast::{Fill, Issue};
use crate::models::encode;
use crate::series::{Clock, Habit, instant};
use crate::store::error::{Result, json_text};
use crate::store::market::Market;

/// A target's latest forecasts are kept to the last bit. Earlier ones are packed.
const KEPT_EXACT: i64 = 8;

/// An issue, with what is kept only while it is the newest.
pub struct Publication {
    pub issue: Issue,
    pub fills: Vec<Fill>,
    pub habits: Vec<Habit>,
}

/// Archives the issue as made from this version of `market`, and makes it the newest.
pub async fn publish(
    connection: &mut PgConnection,
    market: &Market,
    publication: &Publication,
) -> Result<()> {
    let Publication { issue: Issue { forecast, baselines }, fills, habits } = publication;
    let description = Description {
        unit: forecast.unit.clone(),
        timezone: forecast.timezone,
        model: forecast.model.clone(),
        warnings: forecast.warnings.clone(),
    };
    sqlx::query(
        "with issued as (
             insert into forecasts (market, target, version, origin, ends_at, issued_at, seconds,
                                    description, format, slots, may_thin)
             values ($1, $2, $3, $4, $5, clock_timestamp(), $6, $7::json, $8, $9, true) returning key)
         update targets set forecast = issued.key, explanations = $10::json, fills = $11,
             habits = $12::json, first_due = $13, dependence = $14
         from issued where market = $1 and target = $2",
    )
    .bind(market.key)
    .bind(&forecast.target)
    .bind(market.version)
    .bind(instant(forecast.origin))
    .bind(instant(forecast.start(forecast.slots.len())))
    .bind(forecast.resolution.seconds())
    .bind(json_text(&description)?)
    .bind(EXACT)
    .bind(encode(&(&forecast.slots, baselines))?)
    .bind(json_text(&forecast.explanations)?)
    .bind(encode(fills)?)
    .bind(json_text(habits)?)
    .bind(habits.iter().map(|habit| instant(habit.due)).min())
    .bind(encode(&forecast.dependence)?)
    .execute(&mut *connection)
    .await?;
    pack_earlier(connection, market, &forecast.target).await?;
    thin(connection, market, &forecast.target).await
}

async fn pack_earlier(connection: &mut PgConnection, market: &Market, target: &str) -> Result<()> {
    // The format is written out, so that the partial index serves.
    let select = sqlx::query_as(
        "select key, slots, description::text from forecasts
         where market = $1 and target = $2 and may_thin and format = 1
         order by key desc offset $3",
    );
    let earlier: Vec<(i64, Vec<u8>, String)> =
        select.bind(market.key).bind(target).bind(KEPT_EXACT).fetch_all(&mut *connection).await?;
    for (key, exact, description) in earlier {
        let update = sqlx::query(
            "update forecasts set format = $2, slots = $3, description = 'null' where key = $1",
        );
        update
            .bind(key)
            .bind(PACKED)
            .bind(pack(&exact, &description)?)
            .execute(&mut *connection)
            .await?;
    }
    Ok(())
}

/// After a week a forecast goes if the next from its origin came before any of its slots began, and
/// in the same quarter of the market's day. No scorecard reads it, unless for another `issue_time`.
/// Of the origins within one hour, as a real-time market has, only the first stays.
async fn thin(connection: &mut PgConnection, market: &Market, target: &str) -> Result<()> {
    sqlx::query(
        "delete from forecasts where key in (
             select key from (
                 select key, may_thin, origin, seconds, issued_at,
                        lead(issued_at) over (partition by origin order by key) as next_at,
                        min(origin) over (partition by date_trunc('hour', origin)) as first_origin
                 from forecasts where market = $1 and target = $2
                   and origin between now() - interval '21 days' and now() - interval '7 days') as old
             where may_thin and issued_at < now() - interval '7 days' and origin > first_origin
                or may_thin and next_at < now() - interval '7 days'
               and greatest(0, ceil(extract(epoch from issued_at - origin) / seconds))
                 = greatest(0, ceil(extract(epoch from next_at - origin) / seconds))
               and floor((extract(epoch from issued_at) + $3) / 21600)
                 = floor((extract(epoch from next_at) + $3) / 21600))",
    )
    .bind(market.key)
    .bind(target)
    .bind(Clock::of(market.settings.timezone).offset(Utc::now().timestamp() - 7 * 86_400))
    .execute(connection)
    .await?;
    Ok(())
}
