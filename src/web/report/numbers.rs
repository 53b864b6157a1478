//! Numbers as a reader wants them.

/// About four significant digits, so that prices per kWh show as well as loads in MW.
pub fn amount(value: f64) -> String {
    amount_beside(value, value)
}

/// `value` with the decimals that `other` gets.
pub fn amount_beside(value: f64, other: f64) -> String {
    let decimals = match other.abs() {
        0.0 | 1000.0.. => 0,
        1.0.. => 2,
        _ => 4,
    };
    with_decimals(value, decimals)
}

pub fn percent(value: f64) -> String {
    with_decimals(value, 1) + "%"
}

pub fn p_value(p: f64) -> String {
    if p < 0.001 { "< 0.001".into() } else { format!("{p:.3}") }
}

/// A dash for what is undefined.
pub fn optional(value: Option<f64>, show: fn(f64) -> String) -> String {
    value.map_or("–".into(), show)
}

/// With commas between the thousands, and a true minus sign.
pub fn with_decimals(value: f64, decimals: usize) -> String {
    let mut text = format!("{:.decimals$}", value.abs());
    let whole_digits = text.find('.').unwrap_or(text.len());
    for at in (1..whole_digits).rev().filter(|at| (whole_digits - at).is_multiple_of(3)) {
        text.insert(at, ',');
    }
    let is_negative = value < 0.0 && text.contains(|digit| ('1'..='9').contains(&digit));
    if is_negative { format!("−{text}") } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amounts_of_any_size_keep_their_leading_digits() {
        let shown = [-1_234_567.8, 123.456, 0.012_34, -1e-9].map(amount);
        assert_eq!(shown, ["−1,234,568", "123.46", "0.0123", "0.0000"]);
    }
}
