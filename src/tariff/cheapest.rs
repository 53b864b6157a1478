//! When a constant load costs least. Of equally cheap times the earliest wins.

use super::Slot;

/// The cheapest unbroken `seconds` in `list`, with its first and last slot cut to fit.
pub fn cheapest_run(list: &[Slot], seconds: i64) -> Option<Vec<Slot>> {
    // Sums that differ by rounding alone are a tie.
    let largest = list.iter().map(|slot| slot.value.abs()).fold(0.0, f64::max);
    let noise = 1e-10 * largest * seconds as f64;
    let unbroken = list.chunk_by(|earlier, later| earlier.end == later.start);
    let (start, _) = unbroken
        .flat_map(|stretch| runs(stretch, seconds))
        .reduce(|best, next| if next.1 < best.1 - noise { next } else { best })?;
    Some(list.iter().filter_map(|slot| slot.within(&(start..start + seconds))).collect())
}

/// The start and cost of each run that starts or ends with a slot, in time order. In between, the
/// cost changes linearly, so the cheapest is among these.
fn runs(stretch: &[Slot], seconds: i64) -> Vec<(i64, f64)> {
    let mut before = vec![0.0];
    for (index, slot) in stretch.iter().enumerate() {
        before.push(before[index] + slot.value * slot.seconds() as f64);
    }
    let cost_until = |time: i64| {
        let index = stretch.partition_point(|slot| slot.end < time);
        before[index] + stretch[index].value * (time - stretch[index].start) as f64
    };
    let possible = stretch[0].start..=stretch[stretch.len() - 1].end - seconds;
    let starts = stretch.iter().flat_map(|slot| [slot.start, slot.end - seconds]);
    let mut starts: Vec<i64> = starts.filter(|start| possible.contains(start)).collect();
    starts.sort_unstable();
    starts.dedup();
    starts.into_iter().map(|at| (at, cost_until(at + seconds) - cost_until(at))).collect()
}

/// The cheapest slots that add up to `seconds`, in time order. The dearest is cut to fit.
pub fn cheapest_slots(list: &[Slot], seconds: i64) -> Option<Vec<Slot>> {
    let mut by_price = list.to_vec();
    // Adding zero makes -0 equal to 0.
    by_price.sort_by(|a, b| (a.value + 0.0).total_cmp(&(b.value + 0.0)));
    let mut wanted = seconds;
    let take = |slot: Slot| {
        let part = slot.within(&(slot.start..slot.start + wanted))?;
        wanted -= part.seconds();
        Some(part)
    };
    let mut chosen: Vec<Slot> = by_price.into_iter().map_while(take).collect();
    chosen.sort_by_key(|slot| slot.start);
    (wanted == 0).then_some(chosen)
}

/// The mean price over the time that `slots` cover.
pub fn average(slots: &[Slot]) -> f64 {
    let cost: f64 = slots.iter().map(|slot| slot.value * slot.seconds() as f64).sum();
    super::terms::without_noise(cost / slots.iter().map(Slot::seconds).sum::<i64>() as f64)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::tariff::Source;

    #[test]
    fn both_searches_agree_with_trying_every_minute() {
        let mut rng = ChaCha8Rng::seed_from_u64(7);
        for _ in 0..300 {
            // Few distinct prices make ties common, and tenths make their sums inexact.
            let mut draw = |_| rng.random_bool(0.85).then(|| rng.random_range(-2..3i32));
            let tenths: Vec<Option<i32>> = (0..16).map(&mut draw).collect();
            let slot = |(index, price): (i64, &Option<i32>)| {
                let (start, value) = (900 * index, f64::from((*price)?) / 10.0);
                Some(Slot { start, end: start + 900, value, source: Source::Published })
            };
            let list: Vec<Slot> = (0..).zip(&tenths).filter_map(slot).collect();
            let minutes: Vec<_> = tenths.iter().flat_map(|&price| [price; 15]).collect();
            let length = rng.random_range(1..220);
            let seconds = 60 * length as i64;
            let total = |slots: &[Slot]| (10.0 * average(slots) * length as f64).round() as i32;

            let costs = minutes.windows(length).map(|run| run.iter().copied().sum::<Option<i32>>());
            let best = costs.zip(0..).filter_map(|(cost, at)| Some((cost?, 60 * at))).min();
            assert_eq!(cheapest_run(&list, seconds).map(|run| (total(&run), run[0].start)), best);

            let mut known: Vec<i32> = minutes.into_iter().flatten().collect();
            known.sort_unstable();
            let least = known.get(..length).map(|cheapest| cheapest.iter().sum());
            assert_eq!(cheapest_slots(&list, seconds).map(|slots| total(&slots)), least);
        }
    }
}
