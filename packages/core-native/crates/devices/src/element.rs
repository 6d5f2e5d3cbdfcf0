//! Field elements as ICICLE takes them: little-endian, and not in Montgomery form.

/// A scalar, or a base field element.
pub type Element = [u8; 32];

/// The bytes of an [`Element`].
pub const ELEMENT: usize = size_of::<Element>();

/// Aligns a value on the host, since ICICLE reads and writes it as words.
#[repr(C, align(16))]
pub(crate) struct Aligned<T>(pub T);

/// Plain integers, as ICICLE takes them.
pub type Words = Vec<[u64; 4]>;
