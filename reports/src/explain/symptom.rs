//! What an effect looks like, as evidence for its cause.

/// What is known of the effect to be explained.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Symptom {
    /// The values it took, and whether both runs calculated a number rather than chose a path.
    Values([u64; 2], bool),
    Creation,
    Other,
}

impl Symptom {
    pub(super) fn is_scaled(self) -> bool {
        matches!(self, Self::Values(_, true))
    }

    /// Whether the effect is a copy of these values. Flags and small codes agree by chance.
    pub(super) fn copies(self, read: [u64; 2]) -> bool {
        matches!(self, Self::Values(values, _) if values == read && read.iter().any(|&v| v > 1))
    }
}
