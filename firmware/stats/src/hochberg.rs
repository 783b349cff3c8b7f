//! Hochberg's step-up correction for multiple comparisons, which ITU-R BS.1534-3 advises.

/// The adjusted p-values, in the order given. Compare each with α itself.
pub fn adjust(p_values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..p_values.len()).collect();
    order.sort_by(|&a, &b| p_values[b].total_cmp(&p_values[a]));
    let (mut adjusted, mut lowest) = (vec![0.0; p_values.len()], 1f64);
    for (count, index) in (1..).zip(order) {
        lowest = lowest.min(f64::from(count) * p_values[index]);
        adjusted[index] = lowest;
    }
    adjusted
}
