//! Sorts a bucket, whose times are usually spread evenly over its width.

use super::Record;

/// Below this, and above the next, a comparison sort does as well.
const FEWEST: usize = 24;
const MOST: usize = 1 << 14;
/// More records than this in one bin mean ties, on which insertion would be slow.
const CROWD: u16 = 24;

#[derive(Debug, Default)]
pub(super) struct Sorter {
    bin_of: Vec<u16>,
    bin_starts: Vec<u16>,
    sorted: Vec<Record>,
}

impl Sorter {
    /// `share` says how far through the bucket a time lies, from 0 to 1.
    pub(super) fn sort_descending(
        &mut self,
        records: &mut Vec<Record>,
        share: impl Fn(f64) -> f64,
    ) {
        if (FEWEST..MOST).contains(&records.len()) && self.count_bins(records, share) <= CROWD {
            self.sorted.resize(records.len(), Record::default());
            for (&record, &bin) in records.iter().zip(&self.bin_of) {
                let start = &mut self.bin_starts[usize::from(bin)];
                self.sorted[usize::from(*start)] = record;
                *start += 1;
            }
            std::mem::swap(records, &mut self.sorted);
            finish_by_insertion(records);
        } else {
            records.sort_unstable_by(|a, b| b.cmp(a));
        }
    }

    /// Finds each record's bin and each bin's start, latest first. Gives the fullest bin's size.
    fn count_bins(&mut self, records: &[Record], share: impl Fn(f64) -> f64) -> u16 {
        let last_bin = (2 * records.len()) as u16;
        // Adding 2⁵² leaves the whole number in the low bits, in fewer steps than `as` takes.
        let bin = |record: &Record| {
            let place = (1.0 - share(record.time())) * f64::from(last_bin);
            ((place + (1u64 << 52) as f64).to_bits() as u16).min(last_bin)
        };
        self.bin_starts.clear();
        self.bin_starts.resize(usize::from(last_bin) + 1, 0);
        let counts = &mut self.bin_starts[..=usize::from(last_bin)];
        self.bin_of.resize(records.len(), 0);
        for (record, place) in records.iter().zip(&mut self.bin_of) {
            *place = bin(record);
            counts[usize::from(*place)] += 1;
        }
        let fullest = self.bin_starts.iter().copied().max().unwrap_or(0);
        let mut start = 0;
        for count in &mut self.bin_starts {
            start += std::mem::replace(count, start);
        }
        fullest
    }

    pub(super) fn bytes(&self) -> usize {
        (self.bin_of.capacity() + self.bin_starts.capacity()) * size_of::<u16>()
            + self.sorted.capacity() * size_of::<Record>()
    }
}

fn finish_by_insertion(records: &mut [Record]) {
    let mut next = 0;
    // Most are in order already, which their times alone show.
    let may_be_out_of_order = |[one, other]: &[Record; 2]| one.time() <= other.time();
    while let Some(skipped) = records[next..]
        .array_windows()
        .position(may_be_out_of_order)
    {
        next += skipped + 1;
        let (record, mut index) = (records[next], next);
        while index > 0 && records[index - 1] < record {
            records[index] = records[index - 1];
            index -= 1;
        }
        records[index] = record;
    }
}
