//! Constants that trade time against quality. No bound's truth depends on any of them.

pub(super) use crate::cover::tuning::{COOLING, GOOD_ENOUGH};

/// When the search for a node's prices ends.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// It has stalled if this many rounds leave `stall` of its margin.
    pub patience: usize,
    pub stall: f64,
    /// The most rounds.
    pub rounds: usize,
}

/// Between two roundings at the root. More rounds give a closer bound before a better answer.
pub(super) const AT_THE_ROOT: Effort = Effort {
    patience: 4,
    stall: 0.97,
    rounds: 6,
};
/// At any other node. More makes for fewer nodes, each dearer.
pub(super) const AT_A_NODE: Effort = Effort {
    patience: 2,
    stall: 0.7,
    rounds: 40,
};
/// The root is done once this many efforts in a row each leave [`ROOT_STALL`] of its gap. More pays
/// most where cliques are still being added.
pub(super) const ROOT_PATIENCE: usize = 3;
pub(super) const ROOT_STALL: f64 = 0.98;

/// Steps on the core between two passes over all columns.
pub(super) const STEPS_PER_ROUND: usize = 20;

/// How many of the best columns join the core in a round, given how many the knapsack takes.
pub(super) fn new_columns(taken: usize) -> usize {
    16 + 2 * taken
}

/// How much of the last violation enters the mean, given the part that would make it shortest.
/// Less is steadier, and slower to follow the prices.
pub(super) fn blend(shortest: f64, steps: usize) -> f64 {
    let most = (2.0 / steps as f64).max(0.1);
    match steps {
        1 => 1.0,
        _ if shortest.is_nan() => most,
        _ => shortest.clamp(most / 10.0, most).min(1.0),
    }
}

/// A step's length, as a fraction of the one that would close the margin if nothing changed.
pub(super) const FIRST_PACE: f64 = 0.2;
/// The least at the start of a branch.
pub(super) const NODE_PACE: f64 = 0.2;
pub(super) const HIGHEST_PACE: f64 = 2.0;
pub(super) const LOWEST_PACE: f64 = 1e-4;
/// The pace grows by this after a step that could have been longer.
pub(super) const QUICKER: f64 = 1.1;
/// It shrinks by this after each run of [`FAILURES`] steps that gain nothing.
pub(super) const SLOWER: f64 = 0.66;
pub(super) const FAILURES: usize = 6;
/// Steps aim this fraction of the weight beyond the margin, so that they can cross it.
pub(super) const OVERSHOOT: f64 = 0.001;
/// How quickly the price of a packing row moves, against that of a site's rows.
pub(super) const PENALTY_SCALE: f64 = 0.3;

/// A column with no more of the linear program than this is not in use.
pub(super) const LEAST_AMOUNT: f64 = 0.02;
/// One with more than this is opened by rounding, and greedy picks among the rest.
pub(super) const LIKELY: f64 = 0.6;
/// A clique with more than this gets a packing row. Lower adds rows that change little.
pub(super) const OVERFULL: f64 = 1.03;
/// The most cliques, for each site.
pub(super) const CLIQUES_PER_SITE: usize = 4;

/// The work that greedy may spend on gains by exact flows, before it makes do with rough ones. More
/// gives a better start, and overruns a time limit by more. Tests are too small to reach the real one.
pub(super) const EXACT_FLOW_WORK: u64 = if cfg!(test) { 500 } else { 150 << 20 };

/// The work of the first local search, in passes over the columns of the solution.
pub(super) const FIRST_PASSES: u64 = 1000;
/// Caps it, so that a first proof is not kept waiting.
pub(super) const MOST_FIRST_WORK: u64 = 200 << 20;
/// For each local search in turn, the sites of its core for each open one, and its first
/// temperature. Narrow and cold refine a solution; wide and hot find another.
pub(super) const TURNS: [(usize, f64); 4] = [(4, 0.01), (8, 0.04), (16, 0.02), (32, 0.08)];
