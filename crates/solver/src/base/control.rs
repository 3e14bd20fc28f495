//! Limits on a solve, and the means to watch and cancel it from another thread.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::base::Error;

/// A limit that ends the search with the best answer so far.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// The time limit passed.
    Time,
    /// The search needed more memory than it may have.
    Memory,
    /// The shape's margin leaves too wide a gap for a proof.
    Margin,
}

/// The widest vector instructions that the kernels may use. All give the same answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Vectors {
    /// What every processor of the architecture has.
    Portable,
    /// Up to AVX2.
    Avx2,
    /// Up to AVX-512.
    #[default]
    Avx512,
}

/// The state of a running solve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Progress {
    /// What the best answer so far covers.
    pub covered_weight: f64,
    /// The lowest bound so far.
    pub upper_bound: f64,
}

/// Governs one solve. The solver's threads are spawned by the thread that calls it, inherit its
/// signal mask, and have ended when it returns.
#[derive(Debug)]
pub struct Control {
    deadline: Option<Instant>,
    max_memory: usize,
    vectors: Vectors,
    max_threads: usize,
    memory: AtomicUsize,
    cancelled: AtomicBool,
    out_of_time: AtomicBool,
    out_of_memory: AtomicBool,
    progress: Mutex<Option<Progress>>,
    reports_weights: AtomicBool,
}

impl Control {
    /// Starts the clock. At most `max_threads` work at once. `max_memory`, in bytes, counts
    /// the problem's points only if the problem owns them.
    pub fn new(max_threads: usize, max_memory: usize, time_limit: Option<Duration>) -> Self {
        Self {
            deadline: time_limit.and_then(|limit| Instant::now().checked_add(limit)),
            max_memory,
            vectors: Vectors::default(),
            max_threads,
            memory: AtomicUsize::new(0),
            cancelled: AtomicBool::new(false),
            out_of_time: AtomicBool::new(false),
            out_of_memory: AtomicBool::new(false),
            progress: Mutex::new(None),
            reports_weights: AtomicBool::new(true),
        }
    }

    #[cfg(test)]
    pub(crate) fn unlimited() -> Self {
        Self::new(1, usize::MAX, None)
    }

    /// Keeps the kernels to narrower vectors than the processor has.
    pub fn with_vectors(self, vectors: Vectors) -> Self {
        Self { vectors, ..self }
    }

    /// Makes the solve return [`Error::Cancelled`] within milliseconds.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// The best answer and bound so far, once the points are sorted.
    pub fn progress(&self) -> Option<Progress> {
        self.progress.lock().ok().and_then(|progress| *progress)
    }

    pub(crate) fn report(&self, progress: Progress) {
        if self.reports_weights.load(Relaxed) {
            self.report_scale(progress);
        }
    }

    /// A search for a scale runs many solves, whose weights are not its progress.
    pub(crate) fn keep_weights_unreported(&self) {
        self.reports_weights.store(false, Relaxed);
    }

    /// The best scale and its lower bound, in place of the weights.
    pub(crate) fn report_scale(&self, progress: Progress) {
        if let Ok(mut shared) = self.progress.lock() {
            *shared = Some(progress);
        }
    }

    pub(crate) fn max_threads(&self) -> usize {
        self.max_threads
    }

    pub(crate) fn vectors(&self) -> Vectors {
        self.vectors
    }

    /// Fails once the solve is cancelled. Work that must finish whatever the time calls only this.
    pub(crate) fn check(&self) -> Result<(), Error> {
        if self.cancelled.load(Relaxed) {
            Err(Error::Cancelled)
        } else {
            Ok(())
        }
    }

    /// Collects many items, and notices a cancel meanwhile. Fresh memory can be slow to fill.
    pub(crate) fn collect<T>(
        &self,
        mut items: impl ExactSizeIterator<Item = T>,
    ) -> Result<Vec<T>, Error> {
        let mut all = Vec::with_capacity(items.len());
        while items.len() > 0 {
            self.check()?;
            all.extend(items.by_ref().take(1 << 15));
        }
        Ok(all)
    }

    /// Whether a cancel or a limit should end the search. This reads the clock.
    pub(crate) fn stopped(&self) -> bool {
        if self
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
        {
            self.out_of_time.store(true, Relaxed);
        }
        self.check().is_err() || self.limit().is_some()
    }

    /// The limit that has been noticed so far. This does not read the clock.
    pub(crate) fn limit(&self) -> Option<Limit> {
        if self.out_of_memory.load(Relaxed) {
            Some(Limit::Memory)
        } else {
            self.out_of_time.load(Relaxed).then_some(Limit::Time)
        }
    }

    /// Counts `bytes` against the limit until the reservation is dropped.
    pub(crate) fn reserve(&self, bytes: usize) -> Result<Reservation<'_>, Error> {
        let mut reservation = Reservation {
            control: self,
            bytes: 0,
        };
        reservation.resize(bytes)?;
        Ok(reservation)
    }

    /// Wraps work that only improves an answer. Lack of memory then gives `None` and ends the
    /// search, in place of an error.
    pub(crate) fn optional<T>(&self, result: Result<T, Error>) -> Result<Option<T>, Error> {
        if matches!(result, Err(Error::OutOfMemory { .. })) {
            self.out_of_memory.store(true, Relaxed);
            return Ok(None);
        }
        result.map(Some)
    }
}

/// Memory that counts against a [`Control`]'s limit.
#[derive(Debug)]
pub(crate) struct Reservation<'a> {
    control: &'a Control,
    bytes: usize,
}

impl Reservation<'_> {
    /// Changes the amount reserved, or fails and leaves it as it was.
    pub(crate) fn resize(&mut self, bytes: usize) -> Result<(), Error> {
        let limit = self.control.max_memory;
        let after = |used: usize| (used - self.bytes).saturating_add(bytes);
        self.control
            .memory
            .fetch_update(Relaxed, Relaxed, |used| {
                Some(after(used)).filter(|&n| n <= limit)
            })
            .map_err(|used| Error::OutOfMemory {
                needed: after(used),
                limit,
            })?;
        self.bytes = bytes;
        Ok(())
    }

    /// Makes room for `more` items in the one vector that this reservation stands for.
    pub(crate) fn grow<T>(&mut self, items: &mut Vec<T>, more: usize) -> Result<(), Error> {
        if items.len() + more > items.capacity() {
            let capacity = (items.len() + more).max(items.capacity() * 3 / 2).max(16);
            self.resize(capacity * size_of::<T>())?;
            // The system may have less to give than the limit allows.
            items
                .try_reserve_exact(capacity - items.len())
                .map_err(|_| {
                    let needed = self.control.memory.load(Relaxed);
                    Error::OutOfMemory {
                        needed,
                        limit: needed - self.bytes,
                    }
                })?;
        }
        Ok(())
    }
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        self.control.memory.fetch_sub(self.bytes, Relaxed);
    }
}
