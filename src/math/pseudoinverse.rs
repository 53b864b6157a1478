//! The Moore-Penrose inverse, and least squares by it.

use faer::{MatRef, Side};
use nalgebra::DMatrix;

use super::kernels::{add_gram, multiply, view};

/// Squared singular values below this share of the largest are rounding error, and count as zero.
const NEGLIGIBLE: f64 = 1e-13;

/// `H†`, which is `V Σ⁻² Vᵀ Hᵀ` when `H = U Σ Vᵀ`.
pub fn pseudoinverse(matrix: MatRef<f64>) -> DMatrix<f64> {
    let root = inverse_root(matrix);
    multiply(view(&root), view(&multiply(matrix, view(&root))).transpose())
}

/// `H† t`: of all weights that fit `targets` best, the smallest.
pub fn least_squares(matrix: MatRef<f64>, targets: &[f64]) -> Vec<f64> {
    let root = inverse_root(matrix);
    let targets = MatRef::from_column_major_slice(targets, targets.len(), 1);
    let moments = multiply(matrix.transpose(), targets);
    (&root * root.tr_mul(&moments)).data.into()
}

/// `V Σ⁻¹`, from the eigenvectors of `HᵀH`: for a tall matrix, far quicker than a direct SVD.
fn inverse_root(matrix: MatRef<f64>) -> DMatrix<f64> {
    let size = matrix.ncols();
    let mut gram = DMatrix::zeros(size, size);
    add_gram(&mut gram, matrix.transpose());
    let Ok(eigen) = view(&gram).self_adjoint_eigen(Side::Lower) else {
        return DMatrix::zeros(size, size);
    };
    let (vectors, values) = (eigen.U(), eigen.S().column_vector());
    let floor = NEGLIGIBLE * values.iter().copied().fold(0.0, f64::max);
    DMatrix::from_fn(size, size, |row, column| {
        if values[column] > floor { vectors[(row, column)] / values[column].sqrt() } else { 0.0 }
    })
}
