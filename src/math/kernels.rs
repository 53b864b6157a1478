//! Dense kernels: faer's, over views of nalgebra's storage. Each runs on one thread, so results
//! do not depend on the thread count; callers parallelise over whole problems.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::traits::RealField;
use faer::traits::math_utils::one;
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra::DMatrix;

/// `f32` or `f64`.
pub trait Real: RealField + nalgebra::RealField + Copy {}
impl Real for f32 {}
impl Real for f64 {}

/// A matrix for the kernels to read. Transposing or slicing it copies nothing.
pub fn view<T: Real>(matrix: &DMatrix<T>) -> MatRef<'_, T> {
    MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols())
}

pub fn view_mut<T: Real>(matrix: &mut DMatrix<T>) -> MatMut<'_, T> {
    let (rows, columns) = matrix.shape();
    MatMut::from_column_major_slice_mut(matrix.as_mut_slice(), rows, columns)
}

/// `into = left × right`.
pub fn multiply_into<T: Real>(into: MatMut<T>, left: MatRef<T>, right: MatRef<T>) {
    faer::linalg::matmul::matmul(into, Accum::Replace, left, right, one::<T>(), Par::Seq);
}

/// `into += left × right`.
pub fn add_product<T: Real>(into: MatMut<T>, left: MatRef<T>, right: MatRef<T>) {
    faer::linalg::matmul::matmul(into, Accum::Add, left, right, one::<T>(), Par::Seq);
}

pub fn multiply<T: Real>(left: MatRef<T>, right: MatRef<T>) -> DMatrix<T> {
    let mut product = DMatrix::zeros(left.nrows(), right.ncols());
    multiply_into(view_mut(&mut product), left, right);
    product
}

/// Adds `samples × samplesᵀ`, one sample a column, to the lower triangle of `gram`.
pub fn add_gram<T: Real>(gram: &mut DMatrix<T>, samples: MatRef<T>) {
    triangular::matmul(
        view_mut(gram),
        BlockStructure::TriangularLower,
        Accum::Add,
        samples,
        BlockStructure::Rectangular,
        samples.transpose(),
        BlockStructure::Rectangular,
        one::<T>(),
        Par::Seq,
    );
}

/// Stores a symmetric matrix by its lower triangle: `#[serde(with = "lower_triangle")]`.
pub mod lower_triangle {
    use nalgebra::DMatrix;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(
        matrix: &DMatrix<f32>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let columns = matrix.as_slice().chunks(matrix.nrows().max(1)).enumerate();
        columns.map(|(at, column)| &column[at..]).collect::<Vec<_>>().serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<DMatrix<f32>, D::Error> {
        let columns = Vec::<Vec<f32>>::deserialize(deserializer)?;
        let mut matrix = DMatrix::zeros(columns.len(), columns.len());
        for (at, (cells, column)) in
            matrix.as_mut_slice().chunks_mut(columns.len().max(1)).zip(&columns).enumerate()
        {
            cells[at..].iter_mut().zip(column).for_each(|(cell, value)| *cell = *value);
        }
        Ok(matrix)
    }
}

/// The factor of a positive definite matrix, for solving against it any number of times.
pub struct Cholesky<T: Real>(DMatrix<T>);

impl<T: Real> Cholesky<T> {
    /// Factors `gram + ridge × I`, reading the lower triangle. None if not positive definite.
    pub fn new(mut gram: DMatrix<T>, ridge: T) -> Option<Self> {
        let size = gram.nrows();
        for index in 0..size {
            gram[(index, index)] += ridge;
        }
        let scratch =
            llt::factor::cholesky_in_place_scratch::<T>(size, Par::Seq, Default::default());
        llt::factor::cholesky_in_place(
            view_mut(&mut gram),
            Default::default(),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
            Default::default(),
        )
        .ok()?;
        Some(Self(gram))
    }

    /// The lower triangular factor.
    pub fn into_lower(self) -> DMatrix<T> {
        self.0.lower_triangle()
    }

    pub fn solve(&self, mut right: DMatrix<T>) -> DMatrix<T> {
        llt::solve::solve_in_place(
            view(&self.0),
            view_mut(&mut right),
            Par::Seq,
            MemStack::new(&mut []),
        );
        right
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ridge_solution_agrees_with_nalgebras_lu() {
        let samples = DMatrix::from_fn(70, 200, |i, j| ((i * j + i) as f64).sin());
        let targets = DMatrix::from_fn(200, 3, |i, j| ((i + 7 * j) as f64).cos());
        let mut gram = DMatrix::zeros(70, 70);
        add_gram(&mut gram, view(&samples).subcols(0, 120));
        add_gram(&mut gram, view(&samples).subcols(120, 80));
        let solved =
            Cholesky::new(gram, 0.5).unwrap().solve(multiply(view(&samples), view(&targets)));

        let normal = &samples * samples.transpose() + DMatrix::identity(70, 70) * 0.5;
        let expected = normal.lu().solve(&(&samples * &targets)).unwrap();
        assert!((solved - expected).amax() < 1e-12);
    }
}
