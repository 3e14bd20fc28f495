//! Worker threads that live for one solve. Results never depend on how many there are.

use std::thread;

use rayon::prelude::*;

/// Runs `solve` with up to `threads` workers, which have ended when this returns. If the system
/// refuses threads, `solve` runs on the caller's. A solve within another shares its workers.
pub(crate) fn with_threads<T: Send>(threads: usize, solve: impl FnOnce() -> T + Send) -> T {
    let mut solve = Some(solve);
    let mut run = || solve.take().expect("the solve runs once")();
    if threads > 1 && rayon::current_thread_index().is_none() {
        let result = thread::scope(|scope| {
            let mut workers = Vec::new();
            let spawn = |worker: rayon::ThreadBuilder| {
                workers.push(thread::Builder::new().spawn_scoped(scope, || worker.run())?);
                Ok(())
            };
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
            let result = pool
                .spawn_handler(spawn)
                .build()
                .map(|pool| pool.install(&mut run));
            // A scope waits only for its threads' work. One that is still exiting holds its malloc
            // arena, so the next solve would get a new one, and each arena keeps some memory.
            for worker in workers {
                worker.join().expect("rayon hands a panic to the caller");
            }
            result
        });
        if let Ok(result) = result {
            return result;
        }
    }
    run()
}

/// The calling thread's number among the workers, or 0 outside [`with_threads`].
pub(crate) fn thread_index() -> usize {
    rayon::current_thread_index().unwrap_or(0)
}

/// Maps `items` in order, in parallel inside [`with_threads`].
pub(crate) fn map<I, T, C>(
    items: I,
    work: impl Fn(<I as IntoIterator>::Item) -> T + Sync + Send,
) -> C
where
    I: IntoIterator + IntoParallelIterator<Item = <I as IntoIterator>::Item>,
    T: Send,
    C: FromIterator<T> + FromParallelIterator<T>,
{
    // Outside a pool, rayon would start its global one, which outlives the query.
    if rayon::current_thread_index().is_some() {
        items.into_par_iter().map(work).collect()
    } else {
        items.into_iter().map(work).collect()
    }
}

/// As [`map`], for a few jobs of unequal length, longest first. Each idle thread takes the next, so
/// they end together.
pub(crate) fn map_in_turn<I: Sync, T: Send>(items: &[I], work: impl Fn(&I) -> T + Sync) -> Vec<T> {
    if rayon::current_thread_index().is_none() {
        return items.iter().map(work).collect();
    }
    let jobs = items.iter().enumerate().par_bridge();
    let mut results: Vec<_> = jobs.map(|(index, item)| (index, work(item))).collect();
    results.sort_unstable_by_key(|result| result.0);
    results.into_iter().map(|result| result.1).collect()
}

/// Runs both, side by side inside [`with_threads`].
pub(crate) fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if rayon::current_thread_index().is_some() {
        rayon::join(first, second)
    } else {
        (first(), second())
    }
}
