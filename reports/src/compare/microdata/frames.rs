//! The groupings, done by polars.

use polars::prelude::*;

/// Pairs of codes, of which each combination is to be counted.
#[derive(Clone, Default)]
pub(super) struct Pairs([Vec<u64>; 2]);

impl Pairs {
    pub(super) fn push(&mut self, first: u64, second: u64) {
        self.0[0].push(first);
        self.0[1].push(second);
    }

    /// Each combination that occurs and how often, in no useful order.
    pub(super) fn count(self) -> PolarsResult<Vec<(usize, usize, u64)>> {
        let [first, second] = self.0;
        if first.is_empty() {
            return Ok(Vec::new());
        }
        let frame = DataFrame::new_infer_height(vec![
            UInt64Chunked::from_vec("first".into(), first).into_column(),
            UInt64Chunked::from_vec("second".into(), second).into_column(),
        ])?;
        let groups = frame.group_by(["first", "second"])?;
        let counted = groups.select(["first"]).count()?;
        let firsts = counted.column("first")?.u64()?.into_no_null_iter();
        let seconds = counted.column("second")?.u64()?.into_no_null_iter();
        let counts = counted.column("first_count")?.idx()?.into_no_null_iter();
        let rows = firsts.zip(seconds).zip(counts);
        Ok(rows
            .map(|((a, b), count)| (a as usize, b as usize, count.into()))
            .collect())
    }
}
