//! Stand-ins for missing values, for fitting only.

/// Replaces every NaN in `values`, which has `per_day` values a day. A gap of up to three hours
/// is bridged by a line; a longer one copies the day before, or failing that the day after.
/// With no value at all, everything becomes zero.
pub fn fill_gaps(values: &mut [f64], per_day: usize) {
    if !values.iter().any(|value| value.is_nan()) {
        return;
    }
    let longest_bridge = per_day / 8;
    let mut previous: Option<usize> = None;
    for index in 0..values.len() {
        if values[index].is_nan() {
            continue;
        }
        if let Some(from) = previous.filter(|from| index - from - 1 <= longest_bridge) {
            for between in from + 1..index {
                let share = (between - from) as f64 / (index - from) as f64;
                values[between] = values[from] + share * (values[index] - values[from]);
            }
        }
        previous = Some(index);
    }
    for index in per_day..values.len() {
        if values[index].is_nan() {
            values[index] = values[index - per_day];
        }
    }
    for index in (0..values.len().saturating_sub(per_day)).rev() {
        if values[index].is_nan() {
            values[index] = values[index + per_day];
        }
    }
    let mut held = values.iter().copied().find(|value| !value.is_nan()).unwrap_or(0.0);
    for value in values {
        if value.is_nan() {
            *value = held;
        }
        held = *value;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_gaps_are_bridged_and_long_ones_copy_a_neighbouring_day() {
        let whole: Vec<f64> = (0..96).map(|i| f64::from(i % 24)).collect();
        let mut values = whole.clone();
        for gap in [0..10, 37..40, 50..96] {
            values[gap].fill(f64::NAN);
        }
        fill_gaps(&mut values, 24);
        assert_eq!(values, whole);
    }
}
