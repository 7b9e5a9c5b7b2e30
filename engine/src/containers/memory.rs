//! Memory that shared handles can change with no check at run time, and hints about it.
//!
//! This is the only unsafe code in twinsim, and its interface is safe. docs/performance.md shows
//! what each part gains.
#![expect(unsafe_code, reason = "see the module's comment")]

use std::alloc::{self, Layout};
use std::cell::{Cell, UnsafeCell};
use std::marker::PhantomData;
use std::ptr::NonNull;

/// A vector whose items are copied in and out through a shared reference, as a `Cell`'s is.
pub(crate) struct CellVec<T>(UnsafeCell<Vec<T>>);

impl<T> Default for CellVec<T> {
    fn default() -> Self {
        Self(UnsafeCell::default())
    }
}

impl<T: Copy> CellVec<T> {
    /// `work` must run no code that could reach this vector, and return no reference into it.
    #[inline(always)]
    fn with<R>(&self, work: impl FnOnce(&mut Vec<T>) -> R) -> R {
        // SAFETY: the type is not `Sync`, and each caller below only copies items.
        work(unsafe { &mut *self.0.get() })
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.with(|items| items.len())
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> Option<T> {
        self.with(|items| items.get(index).copied())
    }

    #[inline(always)]
    pub(crate) fn at(&self, index: usize) -> T {
        self.with(|items| items[index])
    }

    #[inline(always)]
    pub(crate) fn set(&self, index: usize, item: T) {
        self.with(|items| items[index] = item);
    }

    #[inline(always)]
    pub(crate) fn push(&self, item: T) {
        self.with(|items| items.push(item));
    }

    /// Lengthens it to at least `len`.
    #[inline]
    pub(crate) fn grow(&self, len: usize, item: T) {
        self.with(|items| {
            if items.len() < len {
                items.resize(len, item);
            }
        });
    }

    #[inline(always)]
    pub(crate) fn extend(&self, more: &[T]) {
        self.with(|items| items.extend(more.iter().copied()));
    }

    #[inline(always)]
    pub(crate) fn copy_to(&self, start: usize, into: &mut [T]) {
        self.with(|items| into.copy_from_slice(&items[start..start + into.len()]));
    }

    #[inline(always)]
    pub(crate) fn clear(&self) {
        self.with(Vec::clear);
    }

    /// Lends the items to `work`. Meanwhile this is empty, and what is added to it is lost.
    #[inline]
    pub(crate) fn edit<R>(&self, work: impl FnOnce(&mut Vec<T>) -> R) -> R {
        let mut lent = self.with(std::mem::take);
        let result = work(&mut lent);
        self.with(|items| *items = lent);
        result
    }

    /// Also gives the items that are added while it runs.
    #[inline(always)]
    pub(crate) fn iter(&self) -> impl Iterator<Item = T> + Clone {
        (0..).map_while(|index| self.get(index))
    }

    pub(crate) fn bytes(&self) -> usize {
        self.len() * size_of::<T>()
    }

    /// An index past the end is harmless. An empty list is skipped, as even a useless fetch looks up
    /// a page.
    #[inline(always)]
    pub(crate) fn prefetch(&self, index: usize) {
        if !self.is_empty() {
            self.with(|items| prefetch(items, index));
        }
    }
}

/// A type of which every pattern of bits is a value, and which is at most [`WIDEST`] bytes.
pub(crate) trait Plain: Copy + sealed::Sealed {}

mod sealed {
    pub(crate) trait Sealed {}
}

macro_rules! plain {
    ($($type:ty),*) => {$(impl sealed::Sealed for $type {} impl Plain for $type {})*};
}
plain!(u8, u16, u32, u64, f64, [u32; 4], [u64; 4]);

const WIDEST: usize = 32;
const CHUNK_ROWS: usize = 1024;
pub(crate) const CACHE_LINE: usize = 64;
/// What follows the last row of a slab, so that no offset of 16 bits can lead out of it.
const MARGIN: usize = (1 << 16) + WIDEST;

/// The start of one entity's bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Row<'a>(NonNull<u8>, PhantomData<&'a Cell<u8>>);

impl Row<'_> {
    #[inline(always)]
    pub(crate) fn get<T: Plain>(self, offset: u16) -> T {
        // SAFETY: the row is in a zeroed slab that outlives it, with a margin for any offset. No
        // reference into a slab is ever made.
        unsafe { self.0.add(offset.into()).cast().read_unaligned() }
    }

    #[inline(always)]
    pub(crate) fn set<T: Plain>(self, offset: u16, value: T) {
        // SAFETY: as above, and neither rows nor their owner are `Sync`.
        unsafe { self.0.add(offset.into()).cast().write_unaligned(value) }
    }

    #[inline(always)]
    pub(crate) fn replace<T: Plain>(self, offset: u16, value: T) -> T {
        let old = self.get(offset);
        self.set(offset, value);
        old
    }

    #[inline]
    pub(crate) fn copy_from(self, other: Row<'_>, bytes: u16) {
        // SAFETY: as above, for both rows.
        unsafe { self.0.copy_from(other.0, bytes.into()) }
    }

    #[inline(always)]
    pub(crate) fn prefetch(self, offset: u16) {
        prefetch_address(self.0.as_ptr().wrapping_add(offset.into()));
    }
}

/// Rows of equal size that never move, so that a handle stays good while more are added.
pub(crate) struct Rows {
    stride: usize,
    /// Filled up with repeats to a power of two, which is `mask + 1`.
    chunks: CellVec<NonNull<u8>>,
    mask: Cell<usize>,
    distinct_chunks: Cell<usize>,
    slabs: CellVec<(NonNull<u8>, Layout)>,
}

// SAFETY: it owns its slabs, and no `Row` outlives a move.
unsafe impl Send for Rows {}

impl Rows {
    pub(crate) fn new(stride: u16) -> Option<Self> {
        let rows = Self {
            stride: stride.into(),
            chunks: CellVec::default(),
            mask: Cell::new(0),
            distinct_chunks: Cell::new(0),
            slabs: CellVec::default(),
        };
        rows.reserve(1).then_some(rows)
    }

    /// A slot beyond those reserved gives some other row. A panic would keep the compiler from
    /// dropping this where only a one-byte attribute is read.
    #[inline(always)]
    pub(crate) fn row(&self, slot: u32) -> Row<'_> {
        let chunk = (slot as usize / CHUNK_ROWS) & self.mask.get();
        // SAFETY: there is a chunk at every index up to the mask, and each has room for its rows.
        let start = unsafe {
            let chunk = self.chunks.with(|chunks| *chunks.get_unchecked(chunk));
            chunk.add(slot as usize % CHUNK_ROWS * self.stride)
        };
        Row(start, PhantomData)
    }

    /// Makes room for this many rows in all, or says that there is no memory for them.
    #[inline]
    pub(crate) fn reserve(&self, rows: usize) -> bool {
        let chunks = self.distinct_chunks.get();
        rows <= chunks * CHUNK_ROWS || self.add_slab(rows.div_ceil(CHUNK_ROWS) - chunks)
    }

    #[cold]
    fn add_slab(&self, chunks: usize) -> bool {
        let earlier = self.distinct_chunks.get();
        let (chunks, chunk_bytes) = (chunks.max(earlier / 8), CHUNK_ROWS * self.stride);
        let bytes = chunks
            .checked_mul(chunk_bytes)
            .and_then(|bytes| bytes.checked_add(MARGIN + CACHE_LINE));
        // Asked for more alignment, the allocator would write all the zeros itself.
        let Some(Ok(layout)) = bytes.map(|bytes| Layout::from_size_align(bytes, 8)) else {
            return false;
        };
        // SAFETY: the size is not 0.
        let Some(slab) = NonNull::new(unsafe { alloc::alloc_zeroed(layout) }) else {
            return false;
        };
        ask_for_huge_pages(slab, layout.size());
        self.slabs.push((slab, layout));
        let lead = slab.addr().get().wrapping_neg() % CACHE_LINE;
        // SAFETY: each chunk and the margin after it lie within the slab.
        let start = |chunk| unsafe { slab.add(lead + chunk * chunk_bytes) };
        self.chunks
            .grow((earlier + chunks).next_power_of_two(), start(0));
        for chunk in 0..chunks {
            self.chunks.set(earlier + chunk, start(chunk));
        }
        self.mask.set(self.chunks.len() - 1);
        self.distinct_chunks.set(earlier + chunks);
        true
    }
}

impl Drop for Rows {
    fn drop(&mut self) {
        for (slab, layout) in self.slabs.iter() {
            // SAFETY: each slab was allocated with its layout, and no row outlives this.
            unsafe { alloc::dealloc(slab.as_ptr(), layout) };
        }
    }
}

/// Events come to rows at random, so a large population has more small pages than the processor
/// can keep track of.
fn ask_for_huge_pages(slab: NonNull<u8>, bytes: usize) {
    #[cfg(target_os = "linux")]
    if bytes >= 4 << 20 {
        let before = slab.addr().get() % 4096;
        let page = slab.as_ptr().wrapping_sub(before);
        // SAFETY: this advice changes neither the contents nor the protection of any page. If the
        // system refuses it, the pages stay small.
        unsafe { libc::madvise(page.cast(), before + bytes, libc::MADV_HUGEPAGE) };
    }
    let _ = (slab, bytes);
}

/// Starts loading the cache line of `items[index]`. An index past the end is harmless.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    prefetch_address(items.as_ptr().wrapping_add(index).cast());
}

#[inline(always)]
fn prefetch_address(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, whatever the address, and every x86-64 has SSE.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults, whatever the address, and changes no register.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{0}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}
