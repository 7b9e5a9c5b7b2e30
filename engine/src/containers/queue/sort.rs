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
        let bin = |record: &Record| ((1.0 - share(record.time())) * f64::from(last_bin)) as u16;
        self.bin_of.clear();
        self.bin_of.extend(records.iter().map(bin));
        self.bin_starts.clear();
        self.bin_starts.resize(usize::from(last_bin) + 1, 0);
        for &bin in &self.bin_of {
            self.bin_starts[usize::from(bin)] += 1;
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
    for next in 1..records.len() {
        let record = records[next];
        if records[next - 1] < record {
            let mut index = next;
            while index > 0 && records[index - 1] < record {
                records[index] = records[index - 1];
                index -= 1;
            }
            records[index] = record;
        }
    }
}
