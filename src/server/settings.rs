//! The `maxcover.*` settings.

use std::num::NonZero;
use std::time::Duration;

use maxcover_solver::Method;
use pgrx::guc::{GucContext, GucFlags, GucRegistry, GucSetting, PostgresGucEnum};
use pgrx::pg_sys;

const DEFAULT_THREADS: usize = 4;
const MOST_THREADS: i32 = 256;
const LEAST_MEMORY_KB: i32 = 1024;

#[derive(Clone, Copy, PostgresGucEnum)]
enum MethodSetting {
    #[name = c"auto"]
    Auto,
    #[name = c"shifting"]
    Shifting,
}

static TIME_LIMIT_MS: GucSetting<i32> = GucSetting::<i32>::new(30_000);
static PROGRESS_INTERVAL_MS: GucSetting<i32> = GucSetting::<i32>::new(5_000);
static MAX_THREADS: GucSetting<i32> = GucSetting::<i32>::new(1);
static MAX_MEMORY_KB: GucSetting<i32> = GucSetting::<i32>::new(2 * 1024 * 1024);
static METHOD: GucSetting<MethodSetting> = GucSetting::<MethodSetting>::new(MethodSetting::Auto);

pub fn define() {
    GucRegistry::define_int_guc(
        c"maxcover.time_limit",
        c"Sets the time after which a solve returns its best answer unproven.",
        c"A number with no unit is in milliseconds. Zero means no limit. The time_limit argument overrides this.",
        &TIME_LIMIT_MS,
        0,
        i32::MAX,
        GucContext::Userset,
        GucFlags::UNIT_MS,
    );
    GucRegistry::define_int_guc(
        c"maxcover.progress_interval",
        c"Sets the time between notices of a solve's progress.",
        c"Zero turns them off.",
        &PROGRESS_INTERVAL_MS,
        0,
        i32::MAX,
        GucContext::Userset,
        GucFlags::UNIT_MS,
    );
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    // SAFETY: nothing else reads the setting yet. Its value when defined becomes its default.
    unsafe {
        MAX_THREADS
            .as_ptr()
            .write(cores.min(DEFAULT_THREADS) as i32)
    };
    GucRegistry::define_int_guc(
        c"maxcover.max_threads",
        c"Sets the most threads that a solve keeps busy.",
        c"The answer does not depend on it.",
        &MAX_THREADS,
        1,
        MOST_THREADS,
        GucContext::Suset,
        GucFlags::default(),
    );
    GucRegistry::define_int_guc(
        c"maxcover.max_memory",
        c"Sets the most memory that a process uses for points and searching.",
        c"It counts the points of all groups together.",
        &MAX_MEMORY_KB,
        LEAST_MEMORY_KB,
        i32::MAX,
        GucContext::Suset,
        GucFlags::UNIT_KB,
    );
    GucRegistry::define_enum_guc(
        c"maxcover.method",
        c"Selects how a solve reaches its guarantee.",
        c"shifting runs the shifting scheme alone, with no head start and no early stop.",
        &METHOD,
        GucContext::Userset,
        GucFlags::default(),
    );
    // SAFETY: the server copies the name.
    unsafe { pg_sys::MarkGUCPrefixReserved(c"maxcover".as_ptr()) };
}

/// Zero means none.
pub fn time_limit() -> Duration {
    Duration::from_millis(TIME_LIMIT_MS.get() as u64)
}

/// Zero means none.
pub fn progress_interval() -> Duration {
    Duration::from_millis(PROGRESS_INTERVAL_MS.get() as u64)
}

pub fn max_threads() -> usize {
    MAX_THREADS.get() as usize
}

/// In bytes.
pub fn max_memory() -> usize {
    MAX_MEMORY_KB.get() as usize * 1024
}

pub fn method() -> Method {
    match METHOD.get() {
        MethodSetting::Auto => Method::Auto,
        MethodSetting::Shifting => Method::Shifting,
    }
}
