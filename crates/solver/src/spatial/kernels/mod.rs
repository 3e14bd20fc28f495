//! The inner loops of the box search and of annealing, compiled for each width of SIMD vector and
//! chosen at run time.
//!
//! All widths do the same arithmetic and sum whole numbers, so they agree to the last bit.

mod boxes;
mod held;
mod membership;
mod pixels;
mod polygon;
mod steps;
#[cfg(test)]
mod tests;

use geo_types::Coord;
use pulp::Simd;

pub(crate) use boxes::{Lists, PADDING};
pub(crate) use pixels::STRIP;
pub(crate) use steps::{BLOCK, CoarsePoints};

use crate::base::Vectors;

/// A box of centres, as the kernels test points against it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Test {
    /// The shift of its middle in the points' frame.
    pub shift: Coord,
    /// The most by which an excess anywhere in it differs from that in the middle.
    pub margin: f64,
}

/// The instruction set that a solve uses.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Kernels {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
}

impl Kernels {
    /// The widest that the processor has, up to `limit`.
    #[cfg(target_arch = "x86_64")]
    pub fn new(limit: Vectors) -> Self {
        let avx512 = pulp::x86::V4::try_new().filter(|_| limit >= Vectors::Avx512);
        let avx2 = pulp::x86::V3::try_new().filter(|_| limit >= Vectors::Avx2);
        avx512
            .map(Self::Avx512)
            .or(avx2.map(Self::Avx2))
            .unwrap_or(Self::Portable)
    }

    #[cfg(not(target_arch = "x86_64"))]
    pub fn new(_: Vectors) -> Self {
        Self::Portable
    }

    /// Runs `work` with the vector instructions switched on. It must be inlined.
    #[inline(always)]
    pub fn vectorize<T>(self, work: impl FnOnce() -> T) -> T {
        match self {
            Self::Portable => work(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => simd.vectorize(work),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => simd.vectorize(work),
        }
    }

    fn run<K: Kernel>(self, body: crate::geometry::Body, kernel: K) -> K::Output {
        match self {
            Self::Portable => membership::dispatch(pulp::Scalar::new(), body, kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => membership::dispatch(simd, body, kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => membership::dispatch(simd, body, kernel),
        }
    }
}

/// A loop over points, for any width and any shape. `run` must be inlined, or it is compiled
/// without the vector instructions.
trait Kernel {
    type Output;

    /// How finely it must tell inside from outside.
    fn margin(&self) -> f64;

    fn run<S: Lanes, G: membership::Membership>(self, simd: S, membership: G) -> Self::Output;
}

/// What the kernels need beyond [`Simd`].
trait Lanes: Simd {
    /// Writes the chosen lanes to the front of `out`, which has room for all, and counts them.
    #[inline(always)]
    fn keep(self, chosen: Self::m64s, values: Self::u64s, out: &mut [u64]) -> usize {
        let flags = self.select_u64s(chosen, self.splat_u64s(1), self.splat_u64s(0));
        let mut kept = 0;
        for (value, flag) in lanes::<_, u64>(&values).iter().zip(lanes::<_, u64>(&flags)) {
            out[kept] = *value;
            kept += *flag as usize;
        }
        kept
    }
}

impl Lanes for pulp::Scalar {}

#[cfg(target_arch = "x86_64")]
impl Lanes for pulp::x86::V3 {
    #[inline(always)]
    fn keep(self, chosen: Self::m64s, values: Self::u64s, out: &mut [u64]) -> usize {
        /// For each choice of lanes, the halves that bring them to the front.
        static ORDERS: [[u32; 8]; 16] = {
            let (mut orders, mut at) = ([[0; 8]; 16], 0_usize);
            while at < 16 * 8 {
                let (choice, half) = (at / 8, at % 8);
                let rank = (choice & ((1 << (half / 2)) - 1)).count_ones() as usize;
                orders[choice][2 * rank + half % 2] = half as u32;
                at += 1;
            }
            orders
        };
        let choice = self.avx._mm256_movemask_pd(pulp::cast(chosen)) as usize % 16;
        let packed =
            (self.avx2)._mm256_permutevar8x32_epi32(pulp::cast(values), pulp::cast(ORDERS[choice]));
        out[..4].copy_from_slice(&pulp::cast::<_, [u64; 4]>(packed));
        choice.count_ones() as usize
    }
}

#[cfg(target_arch = "x86_64")]
impl Lanes for pulp::x86::V4 {
    #[inline(always)]
    fn keep(self, chosen: Self::m64s, values: Self::u64s, out: &mut [u64]) -> usize {
        let packed = self
            .avx512f
            ._mm512_maskz_compress_epi64(chosen.0, pulp::cast(values));
        out[..8].copy_from_slice(&pulp::cast::<_, [u64; 8]>(packed));
        chosen.0.count_ones() as usize
    }
}

#[inline(always)]
fn lanes<V: bytemuck::Pod, T: bytemuck::Pod>(vector: &V) -> &[T] {
    bytemuck::cast_slice(std::slice::from_ref(vector))
}

#[inline(always)]
fn lanes_mut<V: bytemuck::Pod, T: bytemuck::Pod>(vector: &mut V) -> &mut [T] {
    bytemuck::cast_slice_mut(std::slice::from_mut(vector))
}
