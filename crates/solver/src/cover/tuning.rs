//! Constants that trade time against quality. No bound's truth depends on any of them.
//!
//! *Work* counts visits to entries of a matrix, each of about a nanosecond. Effort is measured in
//! work and never in time, so that the same question gets the same answer.

/// How far a row's dual price moves when it is not covered exactly once, as a fraction of its cap.
/// Higher is quicker at first and rougher in the end.
pub(super) const STIFFNESS: f64 = 0.3;
/// Passes over the columns for each change of the dual prices. More follow the prices more closely.
pub(super) const SWEEPS_PER_UPDATE: usize = 3;
/// Changes of the dual prices between two looks at all columns, each of which costs a pass.
pub(super) const UPDATES_PER_STEP: usize = 8;

/// How many idle columns join the master problem in a step, given how many it uses. More make for
/// fewer but slower steps.
pub(super) fn new_columns(in_use: f64) -> usize {
    16 + (8.0 * in_use) as usize
}

/// Scales [`STIFFNESS`] for a matrix, whose bounds must be closer than those on the map.
pub(super) const SOFTNESS: f64 = 0.7;
/// The least price of the whole budget, as a fraction of the weight. Higher keeps the program
/// closer to its budget, and slows its columns.
pub(super) const LEAST_SCALE: f64 = 0.02;
/// A bound has stalled if some steps leave this fraction of its margin. Higher makes for fewer
/// nodes, each dearer.
pub(super) const STALL: f64 = 0.75;
/// Those steps at the root, whose prices also choose the core.
pub(super) const ROOT_PATIENCE: usize = 5;
/// Those steps at any other node.
pub(super) const NODE_PATIENCE: usize = 2;
/// A margin below the price of this much cost is taken to be a tie.
pub(super) const TIE: f64 = 1e-3;

/// The size above which a matrix is copied only if much of it goes.
pub(super) const LARGE: u64 = 1 << 22;
/// The most of a large matrix that such a copy may keep. Higher takes more memory, and saves time.
pub(super) const WORTH_COPYING: f64 = 0.5;
/// The fraction of the columns that must be settled before a rebuild of the matrix pays.
pub(super) const WORTH_FIXING: f64 = 0.15;
/// The fraction by which a pass of presolve must shrink the matrix to earn another.
pub(super) const WORTH_ANOTHER_PASS: f64 = 0.03;
/// The most work that a search for dominance may take, in passes over the matrix.
pub(super) const DOMINANCE_PASSES: u64 = 16;

/// Chosen candidates that each step of row weighting looks at for the weakest.
pub(super) const WEAKEST_LOOKS: usize = 64;

/// Steps for which row weighting does not undo a move. Longer avoids more cycles, and forbids more
/// good moves.
pub(super) fn tenure(random: &mut fastrand::Rng) -> u64 {
    random.u64(2..4)
}

/// A solution proven this close gets no local search. Lower covers a little more by default.
pub(super) const GOOD_ENOUGH: f64 = 0.001;
/// Moves of the first local search, for each chosen column. Time grows with them, and quality slowly.
pub(super) const MOVES_PER_CHOSEN: u64 = 2500;
/// Caps those moves, for each column of the matrix, so that small problems stay quick.
pub(super) const MOVES_PER_COLUMN: u64 = 150;
/// The most work of the first local search if the gap asked for is proven before it. More covers
/// a little more.
pub(super) fn most_polish(size: u64) -> u64 {
    (1 << 27) + 8 * size
}

/// A search for the optimum first tries with little effort, if its first local search would take
/// no more work than this.
pub(super) const QUICK: u64 = 1 << 27;
/// A large matrix gets a tree once a round of local search leaves this fraction of the gap.
pub(super) const STILL_NARROWING: f64 = 0.97;
/// For each local search in turn, the columns of its core for each chosen one, and its first
/// temperature. Narrow and cold refine a solution; wide and hot find another.
pub(super) const TURNS: [(usize, f64); 4] = [(8, 0.06), (8, 0.035), (16, 0.06), (32, 0.03)];
/// The last temperature of annealing, as a fraction of the first.
pub(super) const COOLING: f64 = 0.15;

/// One in this many turns of local search is a dive instead.
pub(super) const TURNS_PER_DIVE: usize = 3;
/// The columns of a dive's core for each chosen one.
pub(super) const DIVE_WIDTH: usize = 8;
/// The columns that this core, and the widest of local search, keep for each required row.
pub(super) const COLUMNS_PER_ROW: u8 = 5;
/// The fraction of the columns yet to be chosen that a step of a dive takes. Higher is quicker and
/// rougher.
pub(super) const DIVE_STEP: f64 = 0.1;
/// The most by which chance raises a column's amount, so that dives differ.
pub(super) const DIVE_NOISE: f64 = 0.3;
/// The most of its rows' price that a column may share with those taken in the same step.
pub(super) const DIVE_OVERLAP: f64 = 0.1;

/// Components are solved apart if none has more than this fraction of the columns. Higher solves
/// a large one at several counts, to spare the tree little.
pub(super) const LARGEST_COMPONENT: f64 = 0.8;
/// The patience of the first try at a component's count, in passes over its matrix. Each further
/// try has four times as much. More wastes work on counts that the answer will not have.
pub(super) const FIRST_PATIENCE: u64 = 4000;

/// The rows whose pairs are tried for a branch. More cost time, and rarely find a better one.
pub(super) const BRANCHING_ROWS: usize = 32;
/// Branching that goes before local search, in multiples of the first local search's work.
pub(super) const SLICES_OF_PROOF: u64 = 16;
/// The most work before two lanes share out their branches anew. More leaves a lane idle for longer.
pub(super) const WORK_BETWEEN_SPLITS: u64 = 32 << 20;
