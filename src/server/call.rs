//! The server's calling convention. Functions are exported by hand, not with `#[pg_extern]`, so
//! that errors pass through whole and a row of an aggregate costs little.

use std::any::Any;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ptr;
use std::rc::Rc;

use pgrx::PgMemoryContexts;
use pgrx::pg_sys::{self, Datum, Oid};

use super::report::{Result, guard};
use super::value::{Value, list_items};

/// Exports `$body`, a `fn(&mut Call) -> Result<Option<Datum>>`, under the C symbol `$name`.
macro_rules! sql_function {
    ($name:ident => $body:expr) => {
        const _: () = {
            #[unsafe(export_name = concat!("pg_finfo_", stringify!($name)))]
            extern "C" fn version() -> &'static pgrx::pg_sys::Pg_finfo_record {
                &pgrx::pg_sys::Pg_finfo_record { api_version: 1 }
            }

            #[unsafe(no_mangle)]
            unsafe extern "C-unwind" fn $name(
                info: pgrx::pg_sys::FunctionCallInfo,
            ) -> pgrx::pg_sys::Datum {
                // SAFETY: only the server calls this, as the extension's script declares it.
                unsafe { $crate::server::enter(info, $body) }
            }
        };
    };
}
pub(crate) use sql_function;

/// Runs the body of an SQL function, and raises its error or panic once it has unwound.
///
/// # Safety
/// `info` must be the server's current call, with the argument types that `body` reads.
#[inline]
pub unsafe fn enter(
    info: pg_sys::FunctionCallInfo,
    body: impl FnOnce(&mut Call) -> Result<Option<Datum>>,
) -> Datum {
    // SAFETY: this frame has nothing to drop when either way of raising an error jumps out.
    unsafe {
        let datum = guard(|| body(&mut Call { info }));
        (*info).isnull = datum.is_none();
        datum.unwrap_or(Datum::null())
    }
}

thread_local! {
    /// By call site. A set-returning function's `fn_extra` is the server's, and ends with each set.
    static SET_CACHES: RefCell<BTreeMap<*mut pg_sys::FmgrInfo, Rc<dyn Any>>> = RefCell::default();
}

/// Drops a call site's cache when its memory context ends.
struct SetCacheEntry(*mut pg_sys::FmgrInfo);

impl Drop for SetCacheEntry {
    fn drop(&mut self) {
        // An exiting process may have dropped them all already.
        let _ = SET_CACHES.try_with(|caches| caches.borrow_mut().remove(&self.0));
    }
}

/// A call in progress.
pub struct Call {
    pub(super) info: pg_sys::FunctionCallInfo,
}

impl Call {
    /// How many arguments the function is declared with.
    #[inline]
    pub fn argument_count(&self) -> usize {
        // SAFETY: `info` is valid throughout the call.
        unsafe { (*self.info).nargs as usize }
    }

    /// An argument, or `None` for NULL.
    #[inline]
    pub fn argument(&self, index: usize) -> Option<Value<'_>> {
        // SAFETY: the arguments follow `info`, and are valid throughout the call.
        unsafe {
            let argument = (*self.info).args.as_slice(self.argument_count())[index];
            (!argument.isnull).then(|| Value::new(argument.value))
        }
    }

    /// An argument of a STRICT function.
    pub fn strict_argument(&self, index: usize) -> Value<'_> {
        self.argument(index).expect("the function is STRICT")
    }

    /// The declared type of an argument.
    pub fn argument_type(&self, index: usize) -> Oid {
        let (mut types, mut count) = (ptr::null_mut(), 0);
        // SAFETY: the server fills in an array of `count` types.
        unsafe {
            pg_sys::get_func_signature(self.function(), &raw mut types, &raw mut count);
            std::slice::from_raw_parts(types, count as usize)[index]
        }
    }

    /// The function being called.
    pub fn function(&self) -> Oid {
        // SAFETY: `flinfo` is absent only in DirectFunctionCall, which needs the C symbol.
        unsafe { (*(*self.info).flinfo).fn_oid }
    }

    /// What this call site keeps from row to row. A function must always ask for the same `T`,
    /// and one that returns a set must use [`Self::cache_across_sets`].
    #[inline]
    pub fn cache<T: 'static>(&self, create: impl FnOnce() -> T) -> &T {
        // SAFETY: `fn_extra` is ours, and lives as long as `fn_mcxt`, which drops it.
        unsafe {
            let function = (*self.info).flinfo;
            if (*function).fn_extra.is_null() {
                let mut context = PgMemoryContexts::For((*function).fn_mcxt);
                (*function).fn_extra = context.leak_and_drop_on_delete(create()).cast();
            }
            &*(*function).fn_extra.cast()
        }
    }

    /// What the call site of a set-returning function keeps from set to set, as in a lateral join.
    pub fn cache_across_sets<T: 'static>(&self, create: impl FnOnce() -> T) -> Rc<T> {
        // SAFETY: `flinfo` is valid throughout the call.
        let (site, context) = unsafe { ((*self.info).flinfo, (*(*self.info).flinfo).fn_mcxt) };
        let known = SET_CACHES.with_borrow(|caches| caches.get(&site).cloned());
        known
            .and_then(|cache| cache.downcast().ok())
            .unwrap_or_else(|| {
                let cache = Rc::new(create());
                PgMemoryContexts::For(context).leak_and_drop_on_delete(SetCacheEntry(site));
                SET_CACHES.with_borrow_mut(|caches| caches.insert(site, cache.clone()));
                cache
            })
    }

    /// Hands `state` to the current group of an aggregate, which drops it when it ends or fails.
    pub fn keep_for_group<T: 'static>(&self, state: T) -> *mut T {
        let mut context = ptr::null_mut();
        // SAFETY: `info` is valid throughout the call.
        let kind = unsafe { pg_sys::AggCheckCallContext(self.info, &raw mut context) };
        assert_ne!(kind, 0, "only an aggregate can pass an internal state");
        PgMemoryContexts::For(context).leak_and_drop_on_delete(state)
    }

    /// Whether the aggregate's arguments from `first` on are sure to be the same in every row of a
    /// group. A parameter changes only between scans.
    pub fn aggregate_arguments_are_fixed(&self, first: usize) -> bool {
        use pg_sys::NodeTag::{T_Const, T_Param};
        // SAFETY: an Aggref's arguments are a list of target entries. A window has no Aggref.
        unsafe {
            pg_sys::AggGetAggref(self.info)
                .as_ref()
                .is_some_and(|call| {
                    let arguments = list_items::<pg_sys::TargetEntry>(call.args);
                    let mut arguments = arguments.iter().skip(first);
                    arguments.all(|entry| matches!((*entry.expr).type_, T_Const | T_Param))
                })
        }
    }
}
