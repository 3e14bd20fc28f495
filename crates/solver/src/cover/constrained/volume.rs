//! The volume algorithm (Barahona and Anbil 2000): a subgradient method that steps from the best
//! prices so far, against a running mean of the slopes. The same mean of the Lagrangian's solutions
//! estimates those of the linear program.

use super::tuning;

/// A dual price that is free to move, from 0 up.
#[derive(Clone, Copy)]
pub(super) struct Multiplier {
    pub index: usize,
    pub highest: f64,
    /// How much its slope counts in a step, in units of weight.
    pub scale: f64,
    /// How far it moves for a unit of slope.
    pub speed: f64,
}

impl Multiplier {
    /// The slope, or 0 if it leads out of bounds.
    #[inline(always)]
    fn projected(&self, price: f64, slope: f64) -> f64 {
        let is_blocked = (price <= 0.0) & (slope > 0.0) | (price >= self.highest) & (slope < 0.0);
        if is_blocked { 0.0 } else { slope }
    }
}

#[derive(Default)]
pub(super) struct Volume {
    /// The prices to try next.
    pub trial: Vec<f64>,
    multipliers: Vec<Multiplier>,
    mean: Vec<f64>,
    /// The score of the best prices, and how far their bound is from the one that is wanted.
    best: Option<(f64, f64)>,
    steps: usize,
    failures: usize,
}

impl Volume {
    /// Starts a round from `prices`, and keeps the mean.
    pub fn restart(&mut self, prices: &[f64], multipliers: Vec<Multiplier>) {
        prices.clone_into(&mut self.trial);
        self.mean.resize(prices.len(), 0.0);
        (self.multipliers, self.best) = (multipliers, None);
    }

    /// Of one step.
    pub fn work(&self) -> u64 {
        (8 * self.multipliers.len() + self.trial.len() / 2) as u64
    }

    /// Takes in what the trial gave, and keeps it in `prices` if it scores best. Returns how much
    /// of it enters the mean.
    pub fn learn(
        &mut self,
        slopes: &[f64],
        score: f64,
        gap: f64,
        prices: &mut [f64],
        pace: &mut f64,
    ) -> f64 {
        let (mut old, mut mixed, mut new) = (0.0, 0.0, 0.0);
        for one in &self.multipliers {
            let both = [self.mean[one.index], slopes[one.index]];
            let [mean, last] = both.map(|slope| one.projected(self.trial[one.index], slope));
            old += one.scale * mean * mean;
            mixed += one.scale * mean * last;
            new += one.scale * last * last;
        }
        if self.best.is_none_or(|best| score > best.0) {
            if self.best.replace((score, gap)).is_some() {
                self.failures = 0;
                if mixed >= 0.0 {
                    *pace = (*pace * tuning::QUICKER).min(tuning::HIGHEST_PACE);
                }
            }
            prices.copy_from_slice(&self.trial);
        } else {
            self.failures += 1;
            if self.failures.is_multiple_of(tuning::FAILURES) {
                *pace = (*pace * tuning::SLOWER).max(tuning::LOWEST_PACE);
            }
        }
        self.steps += 1;
        tuning::blend((old - mixed) / (old - 2.0 * mixed + new), self.steps)
    }

    /// Blends `part` of the slopes into the mean, and makes the next trial. Tells whether any price
    /// could move.
    pub fn step(&mut self, slopes: &[f64], part: f64, prices: &[f64], pace: f64) -> bool {
        let mut norm = 0.0;
        for one in &self.multipliers {
            let mean = &mut self.mean[one.index];
            *mean += part * (slopes[one.index] - *mean);
            norm += one.scale * one.projected(prices[one.index], *mean).powi(2);
        }
        let length = pace * self.best.map_or(0.0, |best| best.1) / norm;
        if !length.is_finite() {
            return false;
        }
        for one in &self.multipliers {
            let change = length * self.mean[one.index] * one.speed;
            self.trial[one.index] = (prices[one.index] - change).max(0.0).min(one.highest);
        }
        true
    }
}
