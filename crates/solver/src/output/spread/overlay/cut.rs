//! Where a cell is cut next, if anywhere.

use geo_types::Rect;

use super::fragment::{Fragment, is_on_border, ordinate, padded};

/// A cell is swept once its regions, and its demand, have no more edges than these.
pub(super) const FEW_EDGES: [usize; 2] = [24, 96];
/// Edges that coincide cannot be parted, so cutting ends after this many tries that gain little.
const MOST_STALLS: u8 = 3;
/// How many edges choose a cut.
const SAMPLES: usize = 15;

/// Whether cuts still lessen the edges of the regions, or of the demand.
#[derive(Clone, Copy)]
pub(super) struct Headway {
    edges: usize,
    stalls: u8,
}

impl Headway {
    pub const START: Self = Self {
        edges: usize::MAX,
        stalls: 0,
    };
}

/// An axis and a place on it that halve the edges of the regions, or else of the demand.
pub(super) fn choose_cut(
    margin: f64,
    cell: Rect,
    layers: [&[Fragment]; 2],
    headway: &mut [Headway; 2],
) -> Option<(usize, f64)> {
    if cell.width().max(cell.height()) <= margin {
        return None;
    }
    (0..2).find_map(|layer| {
        let counts = layers[layer].iter().map(|one| one.inner_edges as usize);
        let (edges, headway) = (counts.sum::<usize>(), &mut headway[layer]);
        if edges <= headway.edges - headway.edges / 10 {
            *headway = Headway { edges, stalls: 0 };
        }
        if edges <= FEW_EDGES[layer] || headway.stalls >= MOST_STALLS {
            return None;
        }
        headway.stalls += 1;
        let border = padded(cell, [margin, 0.0][layer]);
        median(layers[layer], edges.div_ceil(SAMPLES), cell, border)
    })
}

/// Among the middles of one in `stride` of the edges, along the axis that they spread over most.
fn median(fragments: &[Fragment], stride: usize, cell: Rect, border: Rect) -> Option<(usize, f64)> {
    let (mut samples, mut counts, mut next) = ([[0.0; SAMPLES]; 2], [0; 2], stride / 2);
    for fragment in fragments {
        if let Some(later) = next.checked_sub(fragment.inner_edges as usize) {
            next = later;
            continue;
        }
        let is_inner = |&edge: &_| !fragment.is_area || !is_on_border(edge, border);
        for (from, to) in fragment.edges().filter(is_inner).skip(next).step_by(stride) {
            for axis in 0..2 {
                let at = ordinate(from, axis).midpoint(ordinate(to, axis));
                let is_inside = ordinate(cell.min(), axis) < at && at < ordinate(cell.max(), axis);
                if is_inside && counts[axis] < SAMPLES {
                    samples[axis][counts[axis]] = at;
                    counts[axis] += 1;
                }
            }
        }
        next = stride - 1 - (fragment.inner_edges as usize - 1 - next) % stride;
    }
    let cuts = (0..2).filter(|&axis| counts[axis] > 0).map(|axis| {
        let sorted = &mut samples[axis][..counts[axis]];
        sorted.sort_unstable_by(f64::total_cmp);
        let quarter = sorted.len() / 4;
        let spread = sorted[sorted.len() - 1 - quarter] - sorted[quarter];
        (spread, (axis, sorted[sorted.len() / 2]))
    });
    cuts.max_by(|a, b| a.0.total_cmp(&b.0)).map(|cut| cut.1)
}
