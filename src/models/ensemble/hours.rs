//! A day as 24 hourly values, and the arithmetic that every part of the ensemble does on them.

/// One value for each hour of a day.
pub type Hours = [f32; 24];

/// The mean of `days`, hour by hour; zero without any.
pub fn mean_by_hour<'a>(days: impl IntoIterator<Item = &'a Hours>) -> Hours {
    let (mut sum, mut count) = ([0.0; 24], 0.0f32);
    for day in days {
        sum = std::array::from_fn(|hour| sum[hour] + day[hour]);
        count += 1.0;
    }
    sum.map(|total| total / count.max(1.0))
}

pub fn average(values: &[f32]) -> f32 {
    values.iter().sum::<f32>() / values.len().max(1) as f32
}

/// The up to `count` items before index `day`.
pub fn before<T>(items: &[T], day: usize, count: usize) -> &[T] {
    &items[day.saturating_sub(count)..day]
}

/// Over the length of the shorter.
pub fn dot(left: &[f32], right: &[f32]) -> f32 {
    const LANES: usize = 8;
    // Several sums side by side, which the compiler may vectorise.
    let length = left.len().min(right.len());
    let ((left, left_rest), (right, right_rest)) =
        (left[..length].as_chunks::<LANES>(), right[..length].as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (left, right) in left.iter().zip(right) {
        sums = std::array::from_fn(|lane| sums[lane] + left[lane] * right[lane]);
    }
    sums.iter().sum::<f32>() + left_rest.iter().zip(right_rest).map(|(a, b)| a * b).sum::<f32>()
}

/// Within 1e-5 of `f32::asinh`, in arithmetic that the compiler can vectorise.
#[inline]
pub fn asinh(value: f32) -> f32 {
    // The logarithm of 2^exponent × mantissa, by the series of artanh for the mantissa.
    let bits = (value.abs() + (value * value + 1.0).sqrt()).to_bits();
    let exponent = (bits >> 23) as i32 - 127;
    let mantissa = f32::from_bits(bits & 0x007f_ffff | 0x3f80_0000);
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let square = ratio * ratio;
    let series = 1.0 + square * (1.0 / 3.0 + square * (0.2 + square * (1.0 / 7.0 + square / 9.0)));
    // Unlike `copysign`, `signum` passes on the NaN of a gap.
    (exponent as f32 * std::f32::consts::LN_2 + 2.0 * ratio * series) * value.signum()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_fast_asinh_agrees_with_the_standard_one() {
        for value in (-4000..4000).map(|step| (step as f32 / 200.0).sinh()) {
            assert!((super::asinh(value) - value.asinh()).abs() < 1e-5, "{value}");
        }
        assert!(super::asinh(f32::NAN).is_nan());
    }
}
