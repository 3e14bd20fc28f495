//! Why a solve gives no answer.

/// A refusal. Messages are lower case and name the offending value.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error("the solve was cancelled")]
    Cancelled,
    #[error("the input needs {needed} bytes of memory, and the limit is {limit}")]
    OutOfMemory { needed: usize, limit: usize },
    #[error("{name} must be positive and finite, not {value:?}")]
    InvalidSize { name: &'static str, value: f64 },
    #[error("{name} must be finite, not {value:?}")]
    NotFinite { name: &'static str, value: f64 },
    #[error("distance must be finite and not negative, not {0:?}")]
    InvalidDistance(f64),
    #[error("steps must be at least 1, not {0}")]
    InvalidSteps(i32),
    #[error("the steps of nested rotations divide a turn into more than 2147483647 parts")]
    TooManySteps,
    #[error("a margin of {margin} leaves the shape no inside")]
    NoInside { margin: f64 },
    #[error("a shape can be wrapped at most {limit} times")]
    TooManyWrappers { limit: usize },
    #[error("{wrapper} cannot be used with {other}")]
    Incompatible {
        wrapper: &'static str,
        other: &'static str,
    },
    #[error("outline is not a valid polygon: {0}")]
    InvalidOutline(String),
    #[error("outline has {found} vertices, and the limit is {limit}")]
    TooManyVertices { found: usize, limit: usize },
    #[error("a shape of size {size:?} is lost in the rounding of coordinates near {coordinate:?}")]
    ShapeTooSmall { size: f64, coordinate: f64 },
    #[error("a shape of size {size:?} near coordinate {coordinate:?} leaves the range of float8")]
    CoordinateOverflow { size: f64, coordinate: f64 },
    #[error(
        "the shape reaches {reach:?} m from its centre, and the limit for geography is {limit} m"
    )]
    ShapeTooLarge { reach: f64, limit: f64 },
    #[error(
        "only disks can be placed within {limit:.0} m of a pole, and a point lies at latitude {latitude}"
    )]
    OrientedAtPole { latitude: f64, limit: f64 },
    #[error("{name} has the position ({x:?} {y:?}), which is not on the map")]
    OffTheMap { name: &'static str, x: f64, y: f64 },
    #[error("the polygon with the vertex ({x:?} {y:?}) does not lie within one hemisphere")]
    PolygonTooLarge { x: f64, y: f64 },
    #[error("the edge that ends at ({x:?} {y:?}) starts at its antipode")]
    AntipodalEdge { x: f64, y: f64 },
    #[error("the total weight leaves the range of float8")]
    WeightOverflow,
    #[error("the total cost leaves the range of float8")]
    CostOverflow,
    #[error("share {share} is out of reach: the allowed places reach a share of {reachable}")]
    UnreachableShare { share: f64, reachable: f64 },
    #[error(
        "share {share} is out of reach: given the margin, the allowed places surely reach a share of {reachable}"
    )]
    NotSurelyReached { share: f64, reachable: f64 },
    #[error("share {share} was not met: under {wrapper}, the search reached a share of {reached}")]
    RuleFallsShort {
        share: f64,
        wrapper: &'static str,
        reached: f64,
    },
    #[error(
        "share {share} was not met at any scale: as the shape grows about its anchor, it leaves some places as it reaches others"
    )]
    NoScale { share: f64 },
    #[error("existing must hold areas only, since a centre does not say its kind")]
    CenterWithoutKind,
    #[error("share {share} is out of reach: the sites reach a share of {reachable}")]
    SitesFallShort {
        share: f64,
        reachable: f64,
        /// Whether no choice reaches more. Under a separation, that can take too long to prove.
        proven: bool,
        unserved: Option<Unserved>,
    },
}

/// A demand with weight that too few sites reach, or none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unserved {
    /// Its index in the input.
    pub index: usize,
    /// Its x and y, if it is on the map.
    pub position: Option<[f64; 2]>,
    /// How many sites reach it.
    pub sites: usize,
}
