//! Where to draw a shape's edge, so that PostGIS counts the same points as the solver.

/// Separates the counted points from the others by their excess: how far outside the shape they
/// lie in unit space. For a rectangle that is the larger of the two axes' figures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Band {
    /// No counted point has a greater excess. May be negative.
    pub inner: f64,
    /// No other point has a smaller excess.
    pub outer: f64,
}

impl Band {
    /// The drawn edge passes within this many slacks of the true one.
    pub const SLACKS: f64 = 8.0;
    /// Points this near the edge can fall outside an inscribed polygon.
    pub const RIM: f64 = 0.01;

    /// The widest gap beyond the points that are within `slack`, given the excesses near the edge.
    pub fn widest(excesses: impl Iterator<Item = f64> + Clone, slack: f64) -> Self {
        // A hair more than the slack, since a search may have tested these points in another way.
        let counted = 1.01 * slack;
        let deepest = excesses
            .clone()
            .filter(|&excess| excess <= counted)
            .fold(-Self::RIM, f64::max);
        let mut levels: Vec<f64> = excesses
            .filter(|&excess| excess > counted)
            .chain([deepest, Self::SLACKS * slack])
            .collect();
        levels.sort_unstable_by(f64::total_cmp);
        let width = |pair: &&[f64]| pair[1] - pair[0].max(0.0);
        let widest = levels
            .windows(2)
            .max_by(|a, b| width(a).total_cmp(&width(b)))
            .unwrap_or(&levels);
        Self {
            inner: widest[0],
            outer: widest[1],
        }
    }
}
