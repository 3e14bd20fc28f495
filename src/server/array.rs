//! Array arguments.

use std::ptr;

use pgrx::pg_sys;

use super::error::{invalid, required};
use super::memory::Reservation;
use super::report::{Result, check_for_interrupts};
use super::value::Value;

/// Reads each element of the argument `name`, a list that starts at 1 and holds no NULL. `read` is
/// also given what to call the element. `memory` grows by the size of the result.
pub fn elements<T>(
    name: &str,
    array: Value,
    memory: &mut Reservation,
    mut read: impl FnMut(&str, Value) -> Result<T>,
) -> Result<Vec<T>> {
    // SAFETY: an array's header is followed by the length of each dimension, and then by the lower
    // bound of each. A detoasted copy lives in the current memory context.
    let (array, bounds) = unsafe {
        let array = pg_sys::pg_detoast_datum(array.datum().cast_mut_ptr());
        let array = array.cast::<pg_sys::ArrayType>();
        let numbers = 2 * (*array).ndim as usize;
        let bounds = std::slice::from_raw_parts(array.add(1).cast::<i32>(), numbers);
        (array, bounds)
    };
    let length = match *bounds {
        [] => 0,
        [length, 1] => length as usize,
        [_, first] => {
            return Err(
                invalid(format!("{name} must start at index 1, not {first}"))
                    .hint("A slice starts at 1, so write the array as: (...)[:]")
                    .into(),
            );
        }
        _ => {
            let found = bounds.len() / 2;
            return Err(invalid(format!("{name} must have one dimension, not {found}")).into());
        }
    };
    memory.grow(length * size_of::<T>())?;
    let mut items = Vec::with_capacity(length);
    // SAFETY: the array is flat, and the iterator ends with the current memory context.
    let iterator = unsafe { pg_sys::array_create_iterator(array, 0, ptr::null_mut()) };
    for index in 1..=length {
        check_for_interrupts()?;
        let (mut datum, mut is_null) = (pg_sys::Datum::null(), true);
        // SAFETY: there is another element, and it lives as long as the array.
        let element = unsafe {
            pg_sys::array_iterate(iterator, &raw mut datum, &raw mut is_null);
            (!is_null).then(|| Value::new(datum))
        };
        let name = format!("{name}[{index}]");
        items.push(read(&name, required(&name, element)?)?);
    }
    Ok(items)
}
