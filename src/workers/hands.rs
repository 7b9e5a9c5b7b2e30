//! One rank's share of a crew.

/// What one rank is asked to start.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(super) struct Hands {
    /// The number, within the rank, of the first worker.
    pub(super) first: usize,
    pub(super) workers: usize,
    /// For the cases of each.
    pub(super) threads: usize,
    /// How many workers share the rank's memory.
    pub(super) sharing: usize,
}
