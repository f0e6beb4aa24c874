//! Cubic B-spline coefficients: `(c[i-1] + 4 c[i] + c[i+1]) / 6 = u[i]` along each axis.

use crate::vectorized;

/// Replaces values by the coefficients of their not-a-knot cubic spline.
///
/// Each node holds the same number of consecutive values, which are treated independently.
/// An axis has one node, or at least four.
pub fn spline_coefficients(values: &mut [f64], shape: [usize; 3]) {
    let mut slab = values.len();
    for n in shape {
        let width = slab / n;
        if n > 1 && width > 0 {
            values.chunks_exact_mut(slab).for_each(|slab| along_rows(slab, n, width));
        }
        slab = width;
    }
}

fn along_rows(u: &mut [f64], n: usize, width: usize) {
    // With no knot at the second node, c[1] = u[1] - (u[0] - 2 u[1] + u[2]) / 6; c[0] follows last.
    let ends = [[0, 1, 2], [n - 1, n - 2, n - 3]].map(|rows| rows.map(|row| row * width));
    let known = ends.map(|[a, b, c]| -> Vec<[f64; 2]> {
        (0..width).map(|k| [u[b + k], (8.0 * u[b + k] - u[a + k] - u[c + k]) / 6.0]).collect()
    });
    for ([_, b, _], known) in ends.iter().zip(&known) {
        (0..width).for_each(|k| u[b + k] = known[k][1]);
    }
    // The Thomas algorithm on rows 2..n-2.
    let mut pivots = vec![0.0; n];
    vectorized!({
        for i in 2..n - 2 {
            let pivot = 1.0 / (4.0 - pivots[i - 1]);
            pivots[i] = pivot;
            let (before, row) = u[(i - 1) * width..][..2 * width].split_at_mut(width);
            row.iter_mut().zip(before).for_each(|(c, b)| *c = (6.0 * *c - *b) * pivot);
        }
        for i in (2..n - 2).rev() {
            let (row, after) = u[i * width..][..2 * width].split_at_mut(width);
            row.iter_mut().zip(after).for_each(|(c, a)| *c -= pivots[i] * *a);
        }
    });
    for ([a, b, c], known) in ends.iter().zip(&known) {
        (0..width).for_each(|k| u[a + k] = 6.0 * known[k][0] - 4.0 * u[b + k] - u[c + k]);
    }
}

#[cfg(test)]
mod tests {
    use crate::{Edge, Grid, Kernel, Separable, spline_coefficients};

    #[test]
    fn cubics_are_reproduced_up_to_the_ends() {
        let cubic =
            |[x, y, z]: [f64; 3]| (x.powi(3) - x) * (1.0 + y * y * y) * (z.powi(3) - 2.0 * z * z + 1.0);
        let coarse = Grid { dimension: 3, shape: [4, 5, 9], origin: [-1.0, 0.0, 0.5], spacing: [0.7; 3] };
        let fine = Grid { shape: [11, 15, 29], spacing: [0.2; 3], ..coarse };
        let mut values: Vec<f64> = coarse.block().nodes().map(|n| cubic(coarse.point(n))).collect();
        spline_coefficients(&mut values, coarse.shape);
        let values = Separable::between(&coarse, &fine, [Kernel::Spline; 3], Edge::Hold).apply(&values);
        for (node, value) in fine.block().nodes().zip(values) {
            assert!((value - cubic(fine.point(node))).abs() < 1e-9);
        }
    }
}
