//! Contour lines by marching squares.

use super::Raster;

impl Raster {
    /// The pieces of the contours at every multiple of `interval`, one for each cell that is crossed.
    pub(crate) fn contours(&self, interval: f64) -> Vec<[[f64; 2]; 2]> {
        let ([width, height], mut pieces) = (self.shape, Vec::new());
        for (i, j) in (1..height).flat_map(|j| (1..width).map(move |i| (i, j))) {
            let corners = [[i - 1, j - 1], [i, j - 1], [i, j], [i - 1, j]];
            let values = corners.map(|[i, j]| self.values[j * width + i] / interval);
            let [low, high] = super::extent(values);
            for level in (low.floor() as i64 + 1..=high.floor() as i64).map(|k| k as f64) {
                let crossing = |a: usize| {
                    let b = (a + 1) % 4;
                    let t = (level - values[a]) / (values[b] - values[a]);
                    let place = [0, 1].map(|k| (1.0 - t) * corners[a][k] as f64 + t * corners[b][k] as f64);
                    ((values[a] < level) != (values[b] < level)).then(|| self.position(place))
                };
                pieces.extend((0..4).filter_map(crossing).collect::<Vec<_>>().as_chunks().0);
            }
        }
        pieces
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn the_contour_of_a_cone_is_a_whole_circle() {
        let radius = |i: usize, j: usize| (i as f64 * 0.5 - 12.0).hypot(j as f64 * 0.25 - 12.0);
        let pieces = Raster::new([49, 97], [-12.0; 2], [0.5, 0.25], radius).contours(10.0);
        assert!(pieces.iter().flatten().all(|[x, y]| (x.hypot(*y) - 10.0).abs() < 0.01));
        let length: f64 = pieces.iter().map(|[a, b]| (a[0] - b[0]).hypot(a[1] - b[1])).sum();
        assert!((length / (10.0 * TAU) - 1.0).abs() < 1e-3, "{length}");
    }
}
