//! Small square matrices.

/// Rows of equal length.
pub type Matrix = Vec<Vec<f64>>;

/// A matrix from a function of row and column.
pub fn square(size: usize, cell: impl Fn(usize, usize) -> f64) -> Matrix {
    (0..size).map(|i| (0..size).map(|j| cell(i, j)).collect()).collect()
}

/// The inner product of two vectors.
pub fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

/// Inverts a positive definite matrix by Gauss–Jordan elimination, which needs no pivoting. `None` if it is singular.
pub fn invert(mut matrix: Matrix) -> Option<Matrix> {
    // A row's own diagonal is no yardstick, since the whole row may be rounding errors.
    let largest = matrix.iter().enumerate().map(|(k, row)| row[k]).fold(0.0, f64::max);
    for k in 0..matrix.len() {
        let pivot = Some(std::mem::replace(&mut matrix[k][k], 1.0)).filter(|&pivot| pivot > 1e-12 * largest)?;
        matrix[k].iter_mut().for_each(|cell| *cell /= pivot);
        let pivot_row = matrix[k].clone();
        for (_, row) in matrix.iter_mut().enumerate().filter(|(index, _)| *index != k) {
            let factor = std::mem::take(&mut row[k]);
            row.iter_mut().zip(&pivot_row).for_each(|(cell, above)| *cell -= factor * above);
        }
    }
    Some(matrix)
}
