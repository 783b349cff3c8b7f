//! Levenberg–Marquardt within bounds, for a few dozen unknowns.

const MAX_STEPS: usize = 30;
const MAX_DAMPING: f64 = 1e6;
const FINAL_TOLERANCE: f64 = 3e-4;

/// A non-linear least-squares problem with bounded unknowns.
pub trait Problem {
    /// The search ends once a step takes less than this share off the sum of squares.
    const TOLERANCE: f64;

    /// The lower and upper bounds of an unknown.
    fn bounds(&self, unknown: usize) -> [f64; 2];

    /// The target minus the model's output for `values`, at each point.
    fn residuals(&self, values: &[f64]) -> Vec<f64>;

    /// Fills `rows` with the Jacobian of the model's output at `values`, one row for each unknown.
    fn differentiate(&self, values: &[f64], rows: &mut [f64]);
}

/// Gives the best values that it finds from `start`, and their sum of squares.
pub fn minimise<P: Problem>(problem: &P, start: &[f64]) -> (Vec<f64>, f64) {
    search(problem, start, P::TOLERANCE)
}

/// Like [`minimise`] with a tighter tolerance, for values that will not be tuned again.
pub fn polish(problem: &impl Problem, start: &[f64]) -> Vec<f64> {
    search(problem, start, FINAL_TOLERANCE).0
}

fn search(problem: &impl Problem, start: &[f64], tolerance: f64) -> (Vec<f64>, f64) {
    let bounded = |(unknown, value): (usize, f64)| {
        let [low, high] = problem.bounds(unknown);
        value.clamp(low, high)
    };
    let mut values: Vec<f64> = start.iter().copied().enumerate().map(bounded).collect();
    let mut residuals = problem.residuals(&values);
    let (count, points) = (values.len(), residuals.len());
    let (mut rows, mut normal, mut damping) = (vec![0.0; count * points], vec![0.0; count * count], 1e-2);
    for _ in 0..MAX_STEPS {
        problem.differentiate(&values, &mut rows);
        let mut slopes = vec![0.0; count];
        for (unknown, row) in rows.chunks_mut(points).enumerate() {
            let ([low, high], slope) = (problem.bounds(unknown), dot(row, &residuals));
            // An unknown that presses against its bound stays there, and the others move without it.
            match (values[unknown] <= low && slope < 0.0) || (values[unknown] >= high && slope > 0.0) {
                true => row.fill(0.0),
                false => slopes[unknown] = slope,
            }
        }
        fill_normal(&rows, points, &mut normal);
        let cost = dot(&residuals, &residuals);
        (values, residuals) = loop {
            let moved = solve(&normal, damping, &slopes).into_iter().zip(&values).map(|(step, value)| value + step);
            let trial: Vec<f64> = moved.enumerate().map(bounded).collect();
            let trial_residuals = problem.residuals(&trial);
            // A NaN cost fails this comparison, so its step is rejected.
            if dot(&trial_residuals, &trial_residuals) < cost {
                break (trial, trial_residuals);
            }
            damping *= 5.0;
            if damping > MAX_DAMPING {
                return (values, cost);
            }
        };
        damping /= 4.0;
        if dot(&residuals, &residuals) > (1.0 - tolerance) * cost {
            break;
        }
    }
    (values, dot(&residuals, &residuals))
}

/// Fills the lower triangle of the normal matrix, which is most of the work. It only steers the search, so f32 will do,
/// and that fits twice as many values in a vector.
fn fill_normal(rows: &[f64], points: usize, normal: &mut [f64]) {
    const LANES: usize = 8;
    const GROUP: usize = 4;
    let narrow = |values: &[f64]| std::array::from_fn(|lane| values.get(lane).map_or(0.0, |&value| value as f32));
    let rows: Vec<Vec<[f32; LANES]>> = rows.chunks(points).map(|row| row.chunks(LANES).map(narrow).collect()).collect();
    for (i, (row, sums)) in rows.iter().zip(normal.chunks_mut(rows.len())).enumerate() {
        for (group, sums) in sums[..=i].chunks_mut(GROUP).enumerate() {
            let others: [_; GROUP] = std::array::from_fn(|k| &rows[i.min(group * GROUP + k)][..row.len()]);
            let mut lanes = [[0.0; LANES]; GROUP];
            for (at, own) in row.iter().enumerate() {
                for (lanes, other) in lanes.iter_mut().zip(others) {
                    *lanes = std::array::from_fn(|lane| lanes[lane] + own[lane] * other[at][lane]);
                }
            }
            sums.iter_mut().zip(lanes).for_each(|(sum, lanes)| *sum = lanes.iter().map(|&lane| f64::from(lane)).sum());
        }
    }
}

/// Solves the damped normal equations by Cholesky's method, from the lower triangle of `normal`.
fn solve(normal: &[f64], damping: f64, slopes: &[f64]) -> Vec<f64> {
    let (count, mut lower, mut steps) = (slopes.len(), normal.to_vec(), slopes.to_vec());
    for i in 0..count {
        lower[i * count + i] += damping * (normal[i * count + i] + 1.0);
        for j in 0..=i {
            let rest = lower[i * count + j] - dot(&lower[i * count..][..j], &lower[j * count..][..j]);
            lower[i * count + j] = if i == j { rest.sqrt() } else { rest / lower[j * count + j] };
        }
        steps[i] = (steps[i] - dot(&lower[i * count..][..i], &steps[..i])) / lower[i * count + i];
    }
    for i in (0..count).rev() {
        let step = steps[i] / lower[i * count + i];
        steps[i] = step;
        steps[..i].iter_mut().zip(&lower[i * count..]).for_each(|(earlier, factor)| *earlier -= factor * step);
    }
    steps
}

/// The dot product, summed in several lanes so that the compiler can vectorise it.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let lanes = a.iter().zip(b).fold([0.0; 8], |sums, (a, b)| std::array::from_fn(|i| sums[i] + a[i] * b[i]));
    lanes.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}
