//! One entity's microdata in one run.

use twinsim_engine::run::{MicrodataBatch, Row, Spell};

/// One row of microdata.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub(super) time: f64,
    pub(super) birth: f64,
    pub(super) values: &'a [u64],
}

/// Spells and single rows in the order of time. The default is that of an entity the run lacks.
#[derive(Clone, Copy, Default)]
pub(super) struct History<'a> {
    pub(super) key: u64,
    pub(super) spells: &'a [Spell],
    pub(super) rows: &'a [Row],
    /// These two start with the values of the first spell and row, and run on past the last.
    spell_values: &'a [u64],
    row_values: &'a [u64],
    width: usize,
}

impl<'a> History<'a> {
    /// Pairs two pieces' entities by key, in the order of keys. One that a piece lacks is empty there.
    pub(super) fn paired(
        pieces: [(&'a MicrodataBatch, usize); 2],
    ) -> impl Iterator<Item = [Self; 2]> {
        let mut runs = pieces.map(|(piece, width)| Self::all_in(piece, width).peekable());
        std::iter::from_fn(move || {
            let next_keys = runs.iter_mut().filter_map(|run| Some(run.peek()?.key));
            let key = next_keys.min()?;
            let pair = runs.each_mut().map(|run| run.next_if(|it| it.key == key));
            Some(pair.map(Option::unwrap_or_default))
        })
    }

    /// Splits a piece, whose records are sorted by key and have `width` values, into entities.
    fn all_in(piece: &'a MicrodataBatch, width: usize) -> impl Iterator<Item = Self> {
        let (mut spells, mut rows) = (&piece.spells[..], &piece.rows[..]);
        std::iter::from_fn(move || {
            let keys = [spells.first().map(|s| s.key), rows.first().map(|r| r.key)];
            let key = keys.into_iter().flatten().min()?;
            let own_spells = spells.iter().take_while(|spell| spell.key == key).count();
            let own_rows = rows.iter().take_while(|row| row.key == key).count();
            let history = Self {
                key,
                spells: &spells[..own_spells],
                rows: &rows[..own_rows],
                spell_values: &piece.spell_values[(piece.spells.len() - spells.len()) * width..],
                row_values: &piece.row_values[(piece.rows.len() - rows.len()) * width..],
                width,
            };
            (spells, rows) = (&spells[own_spells..], &rows[own_rows..]);
            Some(history)
        })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.spells.is_empty() && self.rows.is_empty()
    }

    pub(super) fn spell_values(&self, index: usize) -> &'a [u64] {
        &self.spell_values[index * self.width..][..self.width]
    }

    pub(super) fn drop_spell(&mut self) {
        self.spells = &self.spells[1..];
        self.spell_values = &self.spell_values[self.width..];
    }

    pub(super) fn take_row(&mut self) -> Line<'a> {
        let Row { time, birth, .. } = self.rows[0];
        let (values, rest) = self.row_values.split_at(self.width);
        (self.rows, self.row_values) = (&self.rows[1..], rest);
        Line {
            time,
            birth,
            values,
        }
    }
}
