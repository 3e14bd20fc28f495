//! The regions that cover one spot.

/// A set of regions, with a key that does not depend on the order that they joined in.
#[derive(Default)]
pub(crate) struct Members {
    pub list: Vec<u32>,
    /// The sum of a hash of each. It is wide enough that two sets never share one in practice.
    pub key: u128,
}

impl Members {
    pub(super) fn insert(&mut self, region: u32) {
        self.list.push(region);
        self.key = self.key.wrapping_add(hash(region));
    }

    /// Quick for those that joined last.
    pub(super) fn remove(&mut self, region: u32) {
        if let Some(index) = self.list.iter().rposition(|&other| other == region) {
            self.list.swap_remove(index);
            self.key = self.key.wrapping_sub(hash(region));
        }
    }

    /// Removes all that joined since it had `len` members.
    pub(super) fn truncate(&mut self, len: usize) {
        for region in self.list.drain(len..) {
            self.key = self.key.wrapping_sub(hash(region));
        }
    }
}

fn hash(region: u32) -> u128 {
    let mut random = fastrand::Rng::with_seed(region.into());
    u128::from(random.u64(..)) << 64 | u128::from(random.u64(..))
}
