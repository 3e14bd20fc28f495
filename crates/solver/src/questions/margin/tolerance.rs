//! Shares epsilon between the margin and the searches.
//!
//! Each method takes the weight that some answer surely covers, and the weight that some answer
//! perhaps covers. No bound can be below the second, so the gap between them is the margin's own.

use crate::spatial::tuning::margin as tuning;

#[derive(Clone, Copy)]
pub(in crate::questions) struct Tolerance {
    epsilon: f64,
    is_exact: bool,
}

impl Tolerance {
    pub fn new(epsilon: f64, points: usize) -> Self {
        let is_exact = points <= tuning::EXACT_POINTS;
        Self { epsilon, is_exact }
    }

    /// Whether the margin leaves too little of epsilon for any search to prove it.
    pub fn is_used_up(self, sure: i64, possible: i64) -> bool {
        gap(sure, possible) > self.epsilon * (1.0 - tuning::LEAST_ROOM)
    }

    /// How closely to solve the inner instance.
    pub fn for_answer(self, sure: i64, possible: i64) -> f64 {
        self.worthwhile(self.epsilon / 2.0, gap(sure, possible))
    }

    /// How closely to solve the outer instance: so that its bound proves `sure`, if there is room.
    pub fn for_bound(self, sure: i64, possible: i64) -> f64 {
        let gap = gap(sure, possible);
        if self.is_exact || self.is_used_up(sure, possible) {
            self.worthwhile(self.epsilon, gap)
        } else {
            ((self.epsilon - gap) / (1.0 - gap)).min(self.epsilon.midpoint(1.0))
        }
    }

    /// A search much closer than the margin's gap would hardly show in the result.
    fn worthwhile(self, wanted: f64, gap: f64) -> f64 {
        if self.is_exact {
            0.0
        } else {
            wanted.max((gap / 2.0).min(tuning::ROUGHEST))
        }
    }
}

/// Less than 0 while the search of the outer instance lags behind.
fn gap(sure: i64, possible: i64) -> f64 {
    (possible - sure) as f64 / possible.max(1) as f64
}
