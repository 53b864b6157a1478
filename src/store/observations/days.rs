//! The rows of `observation_days`, each with the values that start on one UTC day.

use std::ops::RangeInclusive;

use chrono::{DateTime, Utc};
use futures_util::TryStreamExt;
use sqlx::PgConnection;

use super::merge::Entry;
use crate::series::{DAY, Observation, Resolution};
use crate::store::error::{Result, damaged};

pub fn day_of(time: i64) -> i64 {
    time.div_euclid(DAY)
}

pub fn resolution_of(seconds: impl Into<i64>) -> Result<Resolution> {
    let seconds = seconds.into();
    Resolution::from_seconds(seconds).ok_or_else(|| damaged("resolution", seconds))
}

/// `entries`, a day at a time.
pub fn by_day(entries: &[Entry]) -> impl Iterator<Item = &[Entry]> {
    entries.chunk_by(|a, b| day_of(a.observation.start) == day_of(b.observation.start))
}

/// The values of the first `most_days` of `days` that have any, each as `keep` makes it.
pub async fn read<T>(
    connection: &mut PgConnection,
    series: i64,
    days: RangeInclusive<i64>,
    most_days: Option<i64>,
    keep: fn(Entry) -> T,
) -> Result<Vec<T>> {
    type Row =
        (i32, Vec<i32>, Vec<i16>, Vec<f64>, Vec<DateTime<Utc>>, Option<Vec<Option<DateTime<Utc>>>>);
    let select = sqlx::query_as::<_, Row>(
        r#"select day, offsets, seconds, "values", arrivals, issues from observation_days
           where series = $1 and day between $2 and $3 order by day limit $4"#,
    );
    let select = select.bind(series).bind(days.start()).bind(days.end()).bind(most_days);
    let mut rows = select.fetch(connection);
    let mut kept = Vec::new();
    while let Some((day, offsets, seconds, values, arrivals, issues)) = rows.try_next().await? {
        let mut issues = issues.into_iter().flatten();
        let slots = offsets.into_iter().zip(seconds);
        for ((offset, seconds), (value, arrived_at)) in slots.zip(values.into_iter().zip(arrivals))
        {
            let start = i64::from(day) * DAY + i64::from(offset);
            let observation = Observation { start, resolution: resolution_of(seconds)?, value };
            kept.push(keep(Entry { observation, arrived_at, issued_at: issues.next().flatten() }));
        }
    }
    Ok(kept)
}

/// Replaces the rows of the days that differ between `before` and `after`.
pub async fn write_changes(
    connection: &mut PgConnection,
    series: i64,
    before: &[Entry],
    after: &[Entry],
) -> Result<()> {
    const DAYS_A_STATEMENT: usize = 250;
    let number = |day: &[Entry]| day_of(day[0].observation.start);
    let (before, after): (Vec<_>, Vec<_>) = (by_day(before).collect(), by_day(after).collect());
    let differs_from = |these: &[&[Entry]], day: &[Entry]| {
        let found = these.binary_search_by_key(&number(day), |day| number(day));
        !found.is_ok_and(|index| these[index] == day)
    };
    let gone: Vec<i64> =
        before.iter().filter(|day| differs_from(&after, day)).map(|day| number(day)).collect();
    let delete = sqlx::query("delete from observation_days where series = $1 and day = any($2)");
    delete.bind(series).bind(gone).execute(&mut *connection).await?;

    let new: Vec<&[Entry]> =
        after.iter().copied().filter(|day| differs_from(&before, day)).collect();
    for days in new.chunks(DAYS_A_STATEMENT) {
        let all = || days.iter().copied().flatten();
        let observations = || all().map(|entry| entry.observation);
        let issues = Vec::from_iter(all().map(|entry| entry.issued_at));
        let issues = Some(issues).filter(|issues| issues.iter().any(Option::is_some));
        // Postgres has no ragged arrays, so the days travel end to end and are cut apart there.
        sqlx::query(
            "insert into observation_days
             select $1, day, ($4::int[])[a:z], ($5::smallint[])[a:z],
                    ($6::float8[])[a:z], ($7::timestamptz[])[a:z], ($8::timestamptz[])[a:z]
             from (select day, (sum(length) over (order by day) - length + 1)::int as a,
                          (sum(length) over (order by day))::int as z
                   from unnest($2::bigint[], $3::int[]) as days (day, length)) as cuts",
        )
        .bind(series)
        .bind(Vec::from_iter(days.iter().map(|day| number(day))))
        .bind(Vec::from_iter(days.iter().map(|day| day.len() as i32)))
        .bind(Vec::from_iter(observations().map(|slot| slot.start.rem_euclid(DAY) as i32)))
        .bind(Vec::from_iter(observations().map(|slot| slot.resolution.seconds() as i16)))
        .bind(Vec::from_iter(observations().map(|slot| slot.value)))
        .bind(Vec::from_iter(all().map(|entry| entry.arrived_at)))
        .bind(issues)
        .execute(&mut *connection)
        .await?;
    }
    Ok(())
}
