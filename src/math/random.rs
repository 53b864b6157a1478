//! Random numbers that are the same in every release, so that a seed can stand for stored weights.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

/// One of a seed's independent streams. Work that runs in parallel takes a stream each.
pub fn stream(seed: u64, number: usize) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(number as u64);
    rng
}

/// A uniform draw from -1 to 1.
pub fn signed_unit(rng: &mut impl rand::Rng) -> f64 {
    f64::from(rng.next_u32() as i32) / -f64::from(i32::MIN)
}
