//! The constants that trade time against quality, by algorithm.
//!
//! Changing one may change answers and their times, but makes no bound false. Tolerances that a
//! bound depends on stay with the code that needs them.

/// How close to the best each choice of the first greedy is. Closer takes longer, and local search
/// undoes most of the difference.
pub(crate) const GREEDY_TOLERANCE: f64 = 0.02;

/// The turns that local search and column generation take.
pub(crate) mod schedule {
    /// An answer proven this close is not annealed. Lower covers a little more by default.
    pub const GOOD_ENOUGH: f64 = 0.004;
    /// Beyond this epsilon, the caller wants speed more than the last percent.
    pub const ROUGH: f64 = 0.1;
    /// Up to this many points, the shifting scheme is quicker than many rounds of column generation.
    pub const FEW_POINTS: usize = 2000;
    /// Up to this many points, subproblems and a second pass of annealing cost more than they bring.
    pub const TINY: usize = 200;
    /// With more shapes than this, luck evens out within one pass of annealing, and the second goes.
    pub const MANY_SHAPES: usize = 400;
    /// Steps for each shape in the first pass of annealing. More cover more, and take longer.
    pub const FIRST_STEPS: f64 = 1500.0;
    /// Each pass has this many times the steps of the last.
    pub const STEP_GROWTH: f64 = 1.2;
    /// The shapes in a patch and the first temperature, for each pass in turn. Large patches move
    /// shapes further, and small ones keep more of their lucky results.
    pub const PATCHES: [(usize, f32); 4] = [(96, 0.06), (24, 0.04), (160, 0.06), (12, 0.08)];
    /// Rounds of column generation that run beside the first annealing. More would outlast it.
    pub const EARLY_ROUNDS: u32 = 3;
    /// From this round on, shapes are taken to crowd. Their few large patches leave threads idle,
    /// so this many rounds run beside each pass of annealing.
    pub const LATE_FROM: u32 = 9;
    pub const LATE_ROUNDS: u32 = 2;
    /// Rounds over which the gap must shrink by an eighth, or the shifting scheme takes over.
    pub const STALL_ROUNDS: usize = 12;

    /// How closely a round searches for columns. Early prices are far off, and not worth much.
    pub fn pricing_tolerance(round: u32, epsilon: f64) -> f64 {
        (0.08 * 0.85_f64.powi(round as i32))
            .max(epsilon / 4.0)
            .max(1e-3)
    }

    /// The same for plain shapes on points, where close searches are cheaper and save rounds.
    pub fn points_tolerance(round: u32, epsilon: f64) -> f64 {
        (0.12 * 0.7_f64.powi(round as i32)).max(pricing_tolerance(u8::MAX.into(), epsilon))
    }

    /// From this round on, prices take smaller steps and searches give more columns. Each round is
    /// then dearer, and closes more of what is left.
    pub const SETTLING_FROM: u32 = 7;
}

/// Column generation.
pub(crate) mod pricing {
    /// Changes of the dual prices between two searches of the map. More make fewer, dearer rounds.
    pub const UPDATES_PER_ROUND: usize = 6;
    /// The size of their steps where nearly all is covered. Smaller is slower at first, and ends closer.
    pub const SOFTNESS: f64 = 0.2;
    /// A search of pieces gives a column for each of this many parts of a tile, along each axis.
    /// Their prices are smooth and need columns all over, but each takes time to add.
    pub const PARTS_ON_PIECES: usize = 6;
    /// The size of the steps, and those parts, for prices that are slow to settle.
    pub const SETTLING: (f64, usize) = (0.5, 4);
    /// Rounds that an unused column stays. More slow the master problem, and spare finding it again.
    pub const IDLE_ROUNDS: u8 = 4;
    /// How often a round may scale prices down and search again, in the hope of sparing the next.
    pub const MAX_REPAIRS: usize = 4;
}

/// How far to search under a margin.
pub(crate) mod margin {
    /// The fraction of epsilon that the margin must leave, or the search gives up on a proof. Less
    /// proves a few more calls, and lets more of them run into the time limit.
    pub const LEAST_ROOM: f64 = 0.2;
    /// However wide the margin's gap, both searches are this close, unless epsilon allows more.
    pub const ROUGHEST: f64 = 0.05;
    /// Up to this many points, an exact search is cheap, and finds a proof if there is one.
    pub const EXACT_POINTS: usize = 64;
}

/// When allowed sites become a matrix. It gives better answers, in time that grows with its size.
pub(crate) mod sites {
    pub const MAX_SITES: usize = 1 << 18;

    /// The most tests of a point against a site, of which about a third end up as entries.
    pub fn max_tests(points: usize) -> usize {
        (4 * points).max(4 << 20)
    }
}

/// The search for the fewest shapes.
pub(crate) mod fewest {
    /// The search ends once the count is within this fraction of its lower bound.
    pub const CLOSE_ENOUGH: f64 = 0.01;
    /// It has stalled once some slices of work narrow the gap by less than this fraction of the count.
    pub const LEAST_PROGRESS: f64 = 0.01;

    /// How closely a round searches for columns. The bound on the count is short by about as much.
    pub fn pricing_tolerance(round: i32) -> f64 {
        (0.2 * 0.8_f64.powi(round)).max(0.004)
    }

    /// Rounds of column generation in a slice of a set cover. More favour the bound over the answer.
    pub const ROUNDS_PER_SLICE: i32 = 2;
    /// The same for a partial cover, whose slices of annealing are longer.
    pub const PARTIAL_ROUNDS_PER_SLICE: i32 = 7;

    /// The largest estimate of a catalogue that is listed, for this many points. A unit costs a few
    /// microseconds, which are lost if the matrix is too hard to close.
    pub fn max_catalogue(points: usize) -> f64 {
        3e5 + points as f64 / 2.0
    }

    /// The work that the matrix engine may spend without finding a better answer.
    pub fn patience(matrix_size: u64) -> u64 {
        (6000 * matrix_size).min((3 << 30) + 300 * matrix_size)
    }

    /// With up to one uncovered point for this many shapes, greedy may choose what to leave out.
    pub const SHAPES_PER_LEFT_OUT: usize = 4;
    /// With up to this many uncovered points for each shape, the covered ones are tried as a set
    /// cover. With more, covering just those is too strict to save a shape.
    pub const LEFT_OUT_PER_SHAPE: usize = 4;

    /// The work of row weighting in one slice. A step costs more where shapes hold many points. It
    /// is capped so that the bound gets its turns.
    pub fn slice(count: usize, points: usize) -> u64 {
        (400_000 * count as u64 + 400 * points as u64).min(1 << 30)
    }

    /// The slices over which a set cover must make progress. More find a shape or two fewer.
    pub const WINDOW: usize = 6;
    /// How often a grid cell is quartered for the first hard points. More make the first bounds
    /// stronger, and every step slower.
    pub const SAMPLE_DEPTH: u32 = 1;
    /// The bound also prices an even sample of up to this many points, at up to this depth. Where
    /// shapes hold many points, the hard ones alone leave room between them.
    pub const SAMPLE_FOR_BOUND: (usize, u32) = (12_000, 4);
    /// Shapes that are tried for each uncovered point. More make better steps, and fewer.
    pub const NEIGHBOURS: usize = 3;
    /// How often the hard points are solved as a matrix. Each time adds those that were missed.
    pub const ROW_GENERATIONS: usize = 12;

    /// The slices over which a partial cover must make progress. Slices of few points are cheap.
    pub fn partial_window(points: usize) -> usize {
        (200_000 / points).clamp(1, 4)
    }

    /// Passes of annealing in a slice. More favour the answer over the bound.
    pub const PASSES_PER_SLICE: usize = 2;
    /// The passes grow no longer than this one, so that slices take about equal time.
    pub const ANNEALING_LEVEL: u32 = 4;
    /// Sets how closely the exact moves after annealing search.
    pub const ANNEALING_EPSILON: f64 = 0.005;
    /// Sets how finely the points of a partial cover are grouped for their prices. Finer is slower,
    /// and hardly raises the bound.
    pub const GROUPING_EPSILON: f64 = 0.04;
}

/// The start from a coarse copy of the demand.
pub(crate) mod coarse_start {
    /// Demand points from which a copy is tried. With fewer, building it costs more than it saves.
    pub const FROM_POINTS: usize = 20_000;
    /// How often a grid cell may be quartered into groups. A deeper copy is truer and slower.
    pub const DEPTH: u32 = 3;
    /// The copy is used only if it has this many times fewer points. A larger one saves little
    /// time, and with its prices would take more memory than the real problem.
    pub const LEAST_SHRINKAGE: usize = 5;
    /// Rounds of column generation on the copy. Each is cheap, and may save one on the real demand.
    pub const ROUNDS: usize = 7;
    /// The copy is solved no more closely than this, since its own error would undo closer work.
    pub const LEAST_EPSILON: f64 = 0.04;
    /// How near to the best each shape's move must be, when the answer returns to the real demand.
    /// Lower covers a little more, for longer searches.
    pub const POLISH_TOLERANCE: f64 = 0.004;
}

/// The branch and bound over boxes of centres, which finds the best single placement.
pub(crate) mod box_search {
    /// The relative gap at which a search may end once its bound is low enough for the caller.
    /// Higher ends sooner, and leaves weaker bounds for later searches to reuse.
    pub const LOOSE_TOLERANCE: f64 = 0.3;
    /// A box is split rather than enumerated if it holds more allowed sites and edges than this.
    /// Higher makes fewer boxes, each dearer.
    pub const LEAF_PIECES: usize = 8;
    /// A box is split if more curves than this cross it, where a curve is the centres that have one
    /// demand point on the shape's edge. Higher makes fewer boxes, but the crossings to try grow
    /// with its square.
    pub const LEAF_CURVES: usize = 3;
    /// `LEAF_CURVES` when all placements are listed. That search prunes little, and larger leaves
    /// list fewer placements twice.
    pub const LEAF_CURVES_FOR_ALL: usize = 12;
    /// The allowance of curves grows in deep boxes, where splitting no longer parts them. This
    /// caps it, and so the time of one leaf.
    pub const MAX_LEAF_CURVES: usize = 96;
    /// The half side, in unit space, up to which a box with too many points still has its curves
    /// counted. That takes a pass, and pays where points on a lattice lie on a few common lines.
    pub const SMALL_BOX: f64 = 0.014;
    /// The half side up to which a leaf on the globe is linearised point by point. That takes five
    /// geodesics for each point, and saves many levels of splitting.
    pub const CLOSE_BOX: f64 = 0.003;
    /// Boxes from this depth on count toward `MAX_DEEP_BOXES`.
    pub const DEEP: u32 = 10;
    /// A search with a tolerance enters only this many deep boxes, and then accepts a weaker bound.
    /// A sliver between curves that nearly coincide could otherwise take all the time there is.
    pub const MAX_DEEP_BOXES: usize = 4000;
}

/// The convolution that bounds a tile before its branch and bound. A level quarters the boxes.
pub(crate) mod convolution {
    use std::ops::Range;

    /// The points in a tile's reach for which it is used. Fewer are searched as quickly without.
    pub const POINTS: Range<usize> = 192..1 << 30;
    /// A raster of the next level would take 80 MB.
    pub const LAST_LEVEL: usize = 10;
    /// How finely a polygon is told from its surroundings when the best boxes are tried.
    pub const TRIAL_MARGIN: f64 = 0.004;

    /// Coarser levels would cost as much, since each reads all the points.
    pub fn first_level(points: usize) -> usize {
        (points.ilog2() as usize / 2).saturating_sub(1).clamp(5, 7)
    }

    /// Whether the next level is likely to cost less than it spares the branch and bound, if this
    /// share of the boxes is `open`. The terms are in about nanoseconds.
    pub fn is_worth_refining(level: usize, open: f64, points: usize, is_polygon: bool) -> bool {
        let (side, points) = (f64::from(1 << level), points as f64);
        let spared = (open + 0.01) * points * side * if is_polygon { 12.0 } else { 3.0 };
        open > 0.0 && spared > 7.0 * side * side + 2.0 * points + open * side.powi(3)
    }
}

/// The paper's Algorithms 1 and 2, which place a single rectangle.
pub(crate) mod rectangle {
    /// Points from which a table of strips is tried. With fewer, the exact sweep is as quick.
    pub const TABLE_FROM_POINTS: usize = 64;
    /// The sweep replaces a table that would have more entries than this for each point.
    pub const MAX_ENTRIES_PER_POINT: usize = 12;
    /// The most strips along each axis of the first table. More would settle more cases at once,
    /// but outgrow the cache.
    pub const FIRST_STRIPS: usize = 256;
    /// Buckets of equal width for each strip. More fill the strips more evenly, and leave less
    /// to the slower weighted medians.
    pub const BUCKETS_PER_STRIP: usize = 8;
    /// Caps the memory of those buckets, at the cost of more medians.
    pub const MAX_BUCKETS: usize = 1 << 16;
}

/// The local search: its patches of neighbouring shapes, and the annealing of each.
pub(crate) mod local_search {
    /// Shapes nearer than this in unit space are neighbours, and never move in parallel. Higher
    /// means fewer moves that clash, and less work side by side.
    pub const NEIGHBOUR_DISTANCE: f64 = 2.6;
    /// Shapes tested as neighbours in each row of grid cells. It caps the time in a crowd, where
    /// a missed neighbour can only waste a move.
    pub const MAX_NEIGHBOURS_PER_ROW: usize = 256;
    /// How far a patch extends on the globe, in radians. A wider one moves more shapes together,
    /// on a flat copy that is less true.
    pub const MAX_PATCH_ANGLE: f64 = 0.2;
    /// How far shapes may go beyond the box around a patch's centres, in unit space. More allows
    /// longer moves, on a larger copy of the demand.
    pub const LEEWAY: f32 = 1.5;
    /// With fewer demand points than this for each shape, exact moves reach further. The best
    /// positions are then too small for annealing to hit, and cheap to search for.
    pub const SPARSE_POINTS: usize = 200;
    /// A patch is tried with one shape fewer if that loses at most this many times a shape's dual
    /// price. Higher finds more transfers between patches, for more annealing.
    pub const MAX_REMOVAL_LOSS: f32 = 1.8;
    /// A patch is tried with one shape more if that gains at least this fraction of a shape's dual
    /// price. Lower finds more transfers, for more annealing.
    pub const LEAST_ADDITION_GAIN: f32 = 0.4;
    /// How many of the nearest shapes move after one is added or removed. More adapt better, and
    /// each takes its own steps.
    pub const RESETTLED_SHAPES: usize = 10;
    /// The last temperature, as a fraction of the first. Lower settles more finely, and leaves
    /// fewer steps for exploring.
    pub const COOLING: f32 = 0.05;
    /// The first temperature is at least this fraction of a point's mean weight. Colder, a shape
    /// among few heavy points would never give one up; hotter, it would forget where it started.
    pub const LEAST_HEAT_PER_POINT: f32 = 0.3;
    /// Temperatures in one run. More cool more smoothly, with fewer steps at each.
    pub const STAGES: usize = 16;
    /// One move in this many jumps to uncovered demand. Jumps escape local optima, but most fail.
    pub const JUMP_ODDS: u32 = 32;
}

/// The shifting scheme and its subproblems.
pub(crate) mod scheme {
    /// Tiles where no placement covers more than this fraction of a shape's dual price are at first
    /// left out. Higher gives smaller subproblems, but a weaker bound and more fresh starts.
    pub const OUTSIDE_FRACTION: f64 = 0.8;
    /// The side of the first grid that may cut, in tiles. A smaller grid has easier subproblems,
    /// and loses more of the bound to its cuts.
    pub const FIRST_SIDE: i64 = 4;
    /// Shifts that run side by side. More keep more threads busy, and each holds its own copy of
    /// the demand.
    pub const SHIFTS_PER_BATCH: usize = 4;
    /// Subproblems that are opened side by side. More keep more threads busy, but some of them
    /// could have been pruned unopened.
    pub const SUBPROBLEMS_PER_BATCH: usize = 16;
    /// Beyond this many steps of the dynamic program, shapes are allocated by the greedy on upper
    /// hulls, which is quicker and has a weaker bound.
    pub const MAX_PROGRAM_STEPS: usize = 4_000_000;
    /// Rounds of column generation that each level of effort adds in a subproblem. More tighten
    /// the bound from which its branch and bound starts.
    pub const ROUNDS_PER_EFFORT: usize = 10;
    /// Demand points for each shape from which a subproblem is first solved on a reduced copy.
    /// With fewer, the copy would hardly be smaller.
    pub const REDUCE_FROM_POINTS: usize = 4096;
    /// Caps the slack of a reduced copy. More merges more points, and weakens the bound.
    pub const MAX_REDUCED_SLACK: f64 = 0.1;
    /// Entries that a subproblem's matrix may have at the first effort. Each further one allows
    /// four times as many. More close more subproblems at once, and waste more on hopeless ones.
    pub const FIRST_CATALOGUE: f64 = 1.6e7;
    /// The patience of the matrix engine, for each entry that is allowed.
    pub const WORK_PER_ENTRY: f64 = 64.0;
    /// Rounds of column generation on a reduced copy. More may spare work on the real demand.
    pub const REDUCED_ROUNDS: usize = 12;
}

/// The pieces that lines and areas are cut into.
pub(crate) mod pieces {
    /// Half the longer side of a piece outside the focus, in unit space. Larger makes fewer pieces,
    /// but wider grid cells.
    pub const COARSE: f64 = 0.11;
    /// The same in the focus, over the square root of the error that is allowed.
    pub const CONVEX: f64 = 0.8;
    /// `CONVEX` for a shape with reflex corners.
    pub const CONCAVE: f64 = 0.3;
    /// Short lines are cut more finely than areas, into about this many pieces. More make a truer
    /// sample, and a slower search.
    pub const LINE_PIECES: f64 = 20_000.0;
    /// How often a grid cell may be quartered into the groups of a merged copy.
    pub const MERGED_DEPTH: u32 = 3;
    /// A merged copy is used only if it has this many times fewer pieces.
    pub const LEAST_SHRINKAGE: usize = 2;
    /// The side of the smallest box of a window, in reaches. Smaller boxes have lower ceilings, and
    /// more of their surroundings in common.
    pub const WINDOW_SIDE: f64 = 6.0;
}

/// The schedule on lines and areas.
pub(crate) mod spread {
    /// With fewer coarse pieces than this, all are cut finely.
    pub const FEW_PIECES: usize = 3000;
    /// Places worth this fraction of a shape's price are in focus. Lower cuts more, and spares a
    /// second pass more often.
    pub const FOCUS_LEVEL: f64 = 0.8;
    /// How far from those places the focus reaches, beyond the shape and in its reaches.
    pub const FOCUS_LEEWAY: f64 = 0.4;
    /// How closely greedy finds them.
    pub const FOCUS_TOLERANCE: f64 = 0.1;
    /// Each further cut allows this many times less error.
    pub const REFINEMENT: f64 = 3.0;
    /// No cut allows less. Here a shape holds about a hundred thousand pieces.
    pub const LEAST_ERROR: f64 = 3e-4;
    /// The tolerance of the exact moves after annealing. Closer only fits shapes to the sample.
    pub const LOOSEST_MOVE: f64 = 0.1;
    /// How close to the best each choice of the first greedy is. Annealing undoes the difference.
    pub const START_TOLERANCE: f64 = 0.05;
    /// The rounds in a slice of column generation on the merged copy, and the slices over which the
    /// gap must shrink by an eighth.
    pub const PACE_ON_COPY: (usize, usize) = (5, 2);
    /// The same on the pieces, where rounds are dearer and a stall may end the search.
    pub const PACE_ON_PIECES: (usize, usize) = (2, 5);
    /// The share of epsilon that prices on the copy leave for the pieces. More takes more rounds
    /// there, and spares one on the pieces more often.
    pub const ROOM_FOR_PIECES: f64 = 0.25;
    /// How closely prices are certified that are not yet expected to prove the answer.
    pub const INTERIM_TOLERANCE: f64 = 0.08;
    /// It applies where no piece weighs more than what a shape covers over this.
    pub const SMOOTH_PIECES: i64 = 8;
    /// Sets the pieces and the searches where a share is to be reached.
    pub const REACH_EPSILON: f64 = 0.02;

    /// A search for slivers ends once it adds less than this fraction.
    pub const LEAST_GAIN: f64 = 1e-3;

    /// The coarse pieces in the first window for this many shapes: on even demand, and on any.
    pub fn first_window(shapes: f64) -> [f64; 2] {
        [2000.0, 60_000.0].map(|least| least + 300.0 * shapes)
    }

    /// Given sites are chosen for the sample no more closely than its own error warrants.
    pub fn sites_epsilon(epsilon: f64) -> f64 {
        epsilon.max(0.01) / 2.0
    }

    /// The error that the first cut allows. The rest of `epsilon` is for the linear program.
    pub fn first_error(epsilon: f64) -> f64 {
        (epsilon / 4.0).clamp(0.002, 0.0125)
    }

    /// The most places in the first focus, for this many shapes.
    pub fn focus_count(shapes: usize) -> usize {
        3 * shapes + 16
    }

    /// The passes of annealing that any answer gets. Among few shapes luck counts most, and passes
    /// are cheap. Every fourth is finer, which is slow for a polygon.
    pub fn first_passes(shapes: usize, is_polygon: bool) -> usize {
        (160 / shapes).clamp(2, 8 - usize::from(is_polygon))
    }

    /// How closely one shape is placed. The last fraction of a percent is cheap for it.
    pub fn single_tolerance(epsilon: f64) -> f64 {
        (epsilon / 4.0).clamp(1e-4, 4e-3)
    }
}

/// The continuous moves on pieces. Lengths are in unit space.
pub(crate) mod polish {
    /// Sweeps over the shapes. Later ones move few of them.
    pub const SWEEPS: usize = 12;
    /// The farthest that one move goes. More reads a wider band of pieces along the edge.
    pub const LEEWAY: f64 = 0.1;
    /// The first step of the compass search, which is about the sample's error.
    pub const FIRST_STRIDE: f64 = 0.032;
    /// A shape has settled once its steps are shorter than this.
    pub const LAST_STRIDE: f64 = 2.5e-4;
    /// The most neighbours that a shape takes into account. It caps the time in a crowd.
    pub const NEIGHBOURS: usize = 24;
    /// A neighbour is seen in a shape's own frame up to this error.
    pub const FRAME_ERROR: f64 = 0.002;
}

/// Covering lines and areas whole. Lengths are in unit space.
pub(crate) mod full_cover {
    /// The longest side of a tile. Larger tiles are fewer, and each meets more shapes.
    pub const TILE: f64 = 1.5;
    /// A cell with up to this many edges is cut into exact pieces.
    pub const FEW_EDGES: usize = 8;
    /// A cell this small with more edges counts as their hull. Finer wastes less, and is slower.
    pub const DETAIL: f64 = 0.2;
    /// The same where centres are restricted, after the hulls before proved out of reach.
    pub const FINER_DETAILS: [f64; 2] = [1.0 / 64.0, 1.0 / 16384.0];
    /// Moves aim to hold the demand this far inside the shapes, so that gaps close in finite time.
    pub const AIM: f64 = 0.002;
    /// The room that a start leaves for moves.
    pub const ROOM: f64 = 1.5 * AIM;
    /// How far a shape may move before the tiles that it meets are listed again.
    pub const SKIN: f64 = 0.15;
    /// How many neighbours move to make up for a shape. More find fewer shapes, more slowly.
    pub const WINDOW: usize = 24;
    /// How much of its last move a shape repeats.
    pub const MOMENTUM: f64 = 0.85;
    /// Moves end once this many steps leave more than this fraction of the penalty.
    pub const STALL: (u32, f64) = (8, 0.85);
    /// How often a removal that nearly succeeds is shaken and tried again.
    pub const HOPS: usize = 6;
    /// The penalty below which it has nearly succeeded.
    pub const PROMISING: f64 = 0.05;
    /// Under a spacing, a search for any cover goes on while the penalty falls to this fraction.
    pub const SEPARATING: f64 = 0.9;
    /// It keeps a change that raises the penalty nearby by up to this fraction.
    pub const WORSENING: f64 = 0.1;
    /// Copies that may turn are also tried unturned, unless those start with this many times more.
    pub const UNTURNED: f64 = 1.15;
    /// The work of trying offsets and angles for a lattice, or for rows.
    pub const START_WORK: usize = 3_000_000;
    /// The work of finding a lattice that a polygon covers with.
    pub const BASIS_WORK: u64 = 10_000_000;
    /// The bound prices a sample of up to this many points.
    pub const SAMPLE: usize = 6000;
    /// The slices of column generation over which the bound must make progress.
    pub const BOUND_WINDOW: usize = 3;
    /// Up to this count, the sample is solved as a set cover, which may prove the count.
    pub const SMALL: usize = 12;
    /// How often the points that a cover from the sites misses are added to the sample.
    pub const ROW_GENERATIONS: usize = 12;
    /// Up to this count, copies that turn or keep apart are also placed on sites in that way.
    pub const RULED_SITES: usize = 200;
    /// That search has this many times the patience of the one that moves shapes.
    pub const SITE_PATIENCE: u64 = 4;
    /// It gives up on a matrix with more entries.
    pub const SITE_ENTRIES: usize = 2_000_000;

    /// The work of the matrix engine in each of those rounds.
    pub fn matrix_work(matrix_size: u64) -> u64 {
        (1500 * matrix_size).min(100_000_000 + 20 * matrix_size)
    }

    /// The work that the search may spend without saving a shape in 200.
    pub fn patience(count: usize) -> u64 {
        (3_000_000 * count as u64).min(80_000_000 + 30_000 * count as u64)
    }
}

/// The search for the least scale.
pub(crate) mod smallest {
    /// How often a grid cell is quartered for the first hard points.
    pub const FIRST_DEPTH: u32 = 0;
    /// The same for the boxes that each add one missed point. More make fewer and dearer rounds.
    pub const MISSED_DEPTH: u32 = 1;
    /// The same for the rows of the linear program.
    pub const PRICED_DEPTH: u32 = 2;
    /// The same for the samples of greedy, once a limit has struck.
    pub const HASTY_DEPTH: u32 = 3;
    /// A row without a price is dropped once the fractional cover lies this deep on it.
    pub const AMPLE_DEPTH: f32 = 1.05;
    /// A point becomes a row if the fractional cover lies less deep on it. More rows raise the
    /// program's value, and make it slower to certify.
    pub const SHORT_DEPTH: f64 = 0.9;
    /// Rounds of column generation between two changes of the rows.
    pub const ROUNDS_PER_TURN: usize = 4;
    /// Further solves of the master problem in each round, which cost far less than its searches.
    pub const RELAXATIONS: usize = 2;
    /// A search gives a column for each of this many parts of a tile, along each axis.
    pub const PARTS: usize = 6;

    /// The size of the prices' steps. The more rows a shape holds, the lower is the price of each.
    pub fn softness(rows: usize, count: usize) -> f64 {
        (0.5 * count as f64 / rows as f64).clamp(0.002, 0.2)
    }

    /// How closely to search for columns, where the bound is short by this fraction.
    pub fn pricing_tolerance(shortfall: f64) -> f64 {
        (shortfall / 4.0).clamp(0.002, 0.1)
    }

    /// The largest estimate of a catalogue that is listed. A unit costs a few microseconds.
    pub fn max_catalogue(effort: u32) -> f64 {
        20_000.0 * f64::from(effort).exp2()
    }

    /// The work of testing a point against a cover.
    pub const WORK_PER_POINT: u64 = 8;

    /// The work of row weighting in one try, which is far less if it aims at a refutation.
    pub fn weighting_work(count: usize, is_for_cover: bool) -> u64 {
        (count as u64 * if is_for_cover { 2_000_000 } else { 100_000 }).min(1 << 30)
    }

    /// The work of row weighting before the hard points are tried as a matrix.
    pub fn work_before_matrix(count: usize) -> u64 {
        100_000 * count as u64
    }

    /// The work of the matrix engine in one try.
    pub fn matrix_work(matrix_size: u64) -> u64 {
        (2000 * matrix_size).min(100_000_000 + 20 * matrix_size)
    }

    /// How closely to solve for the weight, to tell scales apart by `precision`. The weight hardly
    /// grows with the scale once its `share` is near 1.
    pub fn weight_epsilon(precision: f64, share: f64) -> f64 {
        (precision * (2.0 * (1.0 - share)).min(1.0)).clamp(1e-5, 0.02)
    }

    /// The same is never less than this on lines and areas, whose pieces it sets.
    pub const LEAST_SPREAD_EPSILON: f64 = 0.01;
    /// How closely a coarse copy is solved for a share.
    pub const COARSE_EPSILON: f64 = 0.02;
    /// Rounds of column generation for a share, between two looks at its progress.
    pub const PARTIAL_ROUNDS: usize = 4;
    /// Up to this many points, the shifting scheme tries what the linear program leaves open.
    pub const FEW_POINTS: usize = 1000;

    /// Shrinking ends once this many steps leave this fraction of the scale.
    pub const SHRINKING_WINDOW: usize = 3;
    pub const SHRINKING_STALL: f64 = 0.9995;

    /// The first step from either end of the range of scales, as a logarithm.
    pub const FIRST_STEP: f64 = 0.7;
    /// A search that has no bound yet gives up on one this far below the best scale.
    pub const LONGEST_STEP: f64 = 30.0;
    /// Below this gap, every other try at the bound is for the one that would end the search.
    pub const LEAP_GAP: f64 = 0.1;
    /// A side has stalled once a level of effort narrows the gap by less than this fraction.
    pub const LEAST_PROGRESS: f64 = 0.1;
    /// The most tries on one side, which bounds the sweep over a shape that is not star-shaped.
    pub const MOST_TRIES: u32 = 400;
    /// The same where each try is a whole solve, as on lines and areas.
    pub const MOST_SOLVES: u32 = 40;

    /// The highest level of effort.
    pub const MOST_EFFORT: u32 = 8;
    /// A sweep for a first cover starts at this fraction of the first guess.
    pub const SWEEP_FROM: f64 = 1e-3;
    /// It passes over a range this short, even if it cannot rule that out.
    pub const SHORTEST_SWEEP: f64 = 0.004;

    /// Steps shorter than this are not worth a try that may give up, at this gap.
    pub fn least_step(gap: f64, epsilon: f64) -> f64 {
        (gap / 16.0).clamp(1e-4, 0.005).max(epsilon / 24.0)
    }
}

/// Copies that turn, keep apart or differ in kind. Sizes are in a kind's unit space.
pub(crate) mod poses {
    /// A box with up to this many allowed sites becomes one cell for each.
    pub const SITES_PER_CELL: usize = 3;
    /// A search with this many points sees them in clusters, and starts from about that many.
    pub const CLUSTERS_FROM: usize = 256;
    pub const TOP_CLUSTERS: usize = 16;
    /// A cluster is opened if its radius is above this fraction of a cell's. Lower makes fewer cells,
    /// each dearer.
    pub const CLUSTER_SIZE: f64 = 0.4;
    /// A search enters only so many cells below this size, and then accepts a weaker bound.
    pub const SMALL_CELL: f64 = 2e-3;
    pub const MAX_SMALL_CELLS: usize = 1500;
    /// After a limit has struck, a search enters only so many more cells for a first pose.
    pub const MAX_LATE_CELLS: usize = 50_000;
    /// In a cell of this size with so few points undecided, the search tries to fit them all.
    pub const FIT_CELL: f64 = 4e-3;
    pub const FIT_POINTS: usize = 12;
    /// The steps of a fit, and how many in a row may bring little.
    pub const FIT_STEPS: usize = 48;
    pub const FIT_PATIENCE: usize = 2;
    /// How close to the best each choice of greedy is. Annealing undoes the difference.
    pub const GREEDY_TOLERANCE: f64 = 0.15;

    /// How far a copy may go in one visit of annealing. More reads more points.
    pub const LEEWAY: f64 = 0.5;
    /// Metropolis steps in a visit, over which the reading of its points is spread.
    pub const STEPS_PER_VISIT: usize = 32;
    /// Temperatures in a pass.
    pub const STAGES: usize = 8;
    /// Visits of each copy at each temperature, in the first pass and at most.
    pub const SWEEPS: [usize; 2] = [4, 32];
    /// The first temperature of each pass in turn, as a fraction of what a copy covers.
    pub const HEATS: [f64; 5] = [0.02, 0.008, 0.05, 0.02, 0.12];
    /// The last temperature, as a fraction of the first.
    pub const COOLING: f64 = 0.08;
    /// A copy may jump to where it pushes out this many others.
    pub const MAX_RIVALS: usize = 3;
    /// Annealing runs on a coarse copy whose groups weigh up to a copy's weight over this.
    pub const GROUPS_PER_COPY: i64 = 256;

    /// A copy with up to this many points is turned to give them room. More leave little to gain.
    pub const ROOMY_POINTS: usize = 128;

    /// Changes of the dual prices between two searches of the map.
    pub const UPDATES_PER_ROUND: usize = 8;
    /// How often in a round cliques are looked for.
    pub const SEPARATIONS: usize = 3;
    /// A clique is added if the linear program puts this many copies in it.
    pub const OVERFULL: f64 = 1.03;
    /// Scales the steps of a clique's price.
    pub const CLIQUE_SOFTNESS: f64 = 0.3;
    /// Rounds that a clique without a price stays, and under a separation an unused column.
    pub const CLIQUE_IDLE_ROUNDS: u8 = 8;
    /// Under a separation, the fraction of the old prices that each round keeps.
    pub const SMOOTHING: f64 = 0.6;
    /// The round that gives a first bound whatever the prices, and its tolerance.
    pub const FIRST_BOUND: (u32, f64) = (3, 0.2);
    /// The hope of a rough search over all rotations. Other rough searches have twice as much.
    pub const HOPE: f64 = 0.3;
    /// Up to this many rounds in a row look only for columns.
    pub const ROUGH_ROUNDS: u32 = 9;
    /// They go on until the prices leave this fraction of epsilon for the search that proves them.
    pub const LEAST_ROOM: f64 = 0.55;
    /// The fraction of that room which the search takes. More is quicker, and more often falls short.
    pub const ROOM_FOR_PEAKS: f64 = 0.7;
    /// Rounds of column generation beside each pass of annealing.
    pub const ROUNDS_PER_PASS: usize = 2;
    /// Passes over which the gap must shrink by an eighth: for a proof, and for a share.
    pub const STALL_PASSES: [usize; 2] = [7, 4];
    /// Pieces are this many times as large for a shape that turns freely. Larger loosens the first bound.
    pub const TURNING_PIECES: f64 = 2.0;
    /// The bound on a cover prices a sample of up to this many points.
    pub const COVER_SAMPLE: usize = 8000;

    /// Up to this many points the exact search is tried early: as a rule, and where it is slow.
    pub const FEW_POINTS: [usize; 2] = [1000, 64];
    pub const PASSES_BEFORE_EXACT: usize = 3;
    /// The most cells that the exact search holds: if copies may overlap, and if they keep apart.
    pub const MAX_CELLS: [usize; 2] = [1 << 19, 1 << 14];
    /// Where it need not close the gap, it solves so many matrices, each for so many turns.
    pub const BRIEF_SEARCH: (usize, usize) = (24, 6);
}
