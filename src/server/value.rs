//! SQL values.

use std::ffi::CStr;
use std::marker::PhantomData;
use std::slice;

use pgrx::pg_sys::{self, Datum};
use pgrx::varlena;

/// A value that is not NULL. Like the server's `DatumGet` macros, each accessor is only for the
/// SQL type that it names; the extension's script and the checks in `columns` fix those types.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    datum: Datum,
    lifetime: PhantomData<&'a [u8]>,
}

impl<'a> Value<'a> {
    /// # Safety
    /// `datum` and the current memory context must stay valid for `'a`.
    #[inline]
    pub unsafe fn new(datum: Datum) -> Self {
        let lifetime = PhantomData;
        Self { datum, lifetime }
    }

    #[inline]
    pub fn datum(self) -> Datum {
        self.datum
    }

    #[inline]
    pub fn int4(self) -> i32 {
        self.datum.value() as i32
    }

    #[inline]
    pub fn int8(self) -> i64 {
        self.datum.value() as i64
    }

    pub fn boolean(self) -> bool {
        self.datum.value() != 0
    }

    #[inline]
    pub fn uuid(self) -> &'a [u8; 16] {
        // SAFETY: a uuid is passed as a pointer to its bytes.
        unsafe { &*self.datum.cast_mut_ptr() }
    }

    #[inline]
    pub fn float8(self) -> f64 {
        const { assert!(size_of::<Datum>() == 8, "float8 must be passed by value") };
        f64::from_bits(self.datum.value() as u64)
    }

    pub fn interval(self) -> pg_sys::Interval {
        // SAFETY: an interval is passed as a pointer to this struct.
        unsafe { *self.datum.cast_mut_ptr() }
    }

    pub fn cstring(self) -> &'a CStr {
        // SAFETY: a cstring is passed as a pointer to terminated text.
        unsafe { CStr::from_ptr(self.datum.cast_mut_ptr()) }
    }

    /// The content of a variable-length value, detoasted and perhaps unaligned.
    #[inline(always)]
    pub fn bytes(self) -> &'a [u8] {
        let mut pointer = self.datum.cast_mut_ptr::<pg_sys::varlena>();
        // SAFETY: the header gives the length, and a detoasted copy lives in the current context.
        unsafe {
            if varlena::varatt_is_1b_e(pointer) || varlena::varatt_is_4b_c(pointer) {
                pointer = pg_sys::pg_detoast_datum_packed(pointer);
            }
            varlena::varlena_to_byte_slice(pointer)
        }
    }

    /// A variable-length value as it lies, be that compressed or a pointer to disk. Equal
    /// fingerprints mean equal values, at no cost for detoasting. Pointers to memory have none.
    #[inline]
    pub fn fingerprint(self) -> Option<&'a [u8]> {
        let pointer = self.datum.cast_mut_ptr::<pg_sys::varlena>();
        let on_disk = pg_sys::vartag_external::VARTAG_ONDISK as u8;
        // SAFETY: the header gives the length.
        unsafe {
            let in_memory =
                varlena::varatt_is_1b_e(pointer) && varlena::vartag_external(pointer) != on_disk;
            (!in_memory)
                .then(|| slice::from_raw_parts(pointer.cast(), varlena::varsize_any(pointer)))
        }
    }
}

/// The leading columns of a row.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    values: *const Datum,
    nulls: *const bool,
    length: usize,
    lifetime: PhantomData<&'a [Datum]>,
}

impl<'a> Row<'a> {
    /// # Safety
    /// Both arrays must hold `length` columns, which stay valid for `'a`.
    #[inline(always)]
    pub unsafe fn new(values: *const Datum, nulls: *const bool, length: usize) -> Self {
        Self {
            values,
            nulls,
            length,
            lifetime: PhantomData,
        }
    }

    /// `None` for NULL.
    #[inline(always)]
    pub fn get(self, index: usize) -> Option<Value<'a>> {
        assert!(index < self.length);
        // SAFETY: by the caller of `new`.
        unsafe { (!*self.nulls.add(index)).then(|| Value::new(*self.values.add(index))) }
    }
}

/// A variable-length value of `length` bytes, which `fill` writes. The server refuses 1 GB or more.
pub fn new_varlena(length: usize, fill: impl FnOnce(&mut [u8])) -> Datum {
    let total = length + pg_sys::VARHDRSZ;
    // SAFETY: the allocation holds the header and `length` zeroed bytes, and its size fits in i32.
    unsafe {
        let pointer = pg_sys::palloc0(total).cast::<u8>();
        varlena::set_varsize_4b(pointer.cast(), total as i32);
        fill(slice::from_raw_parts_mut(
            pointer.add(pg_sys::VARHDRSZ),
            length,
        ));
        pointer.into()
    }
}

/// A variable-length value that holds a copy of `bytes`.
pub fn varlena_from(bytes: &[u8]) -> Datum {
    new_varlena(bytes.len(), |content| content.copy_from_slice(bytes))
}

/// The items of one of the server's lists.
///
/// # Safety
/// `list` must be null, which is the empty list, or hold pointers to `T` that are valid for `'a`.
pub unsafe fn list_items<'a, T>(list: *const pg_sys::List) -> &'a [&'a T] {
    // SAFETY: a list's cells are an array of pointers.
    unsafe {
        list.as_ref().map_or(&[], |list| {
            slice::from_raw_parts(list.elements.cast(), list.length as usize)
        })
    }
}
