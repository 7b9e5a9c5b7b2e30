//! Where the fields of a model and its entities are, worked out while it compiles.

/// How much some declarations take, and so where the next part's begin.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Extent {
    /// Bytes of a row, and of the one-byte attributes beside it.
    pub row: usize,
    pub byte_attributes: usize,
    /// How many there are of each sort of field, in the order that the macros number those.
    pub fields: [usize; 7],
}

impl Extent {
    pub const NONE: Self = Self {
        row: 0,
        byte_attributes: 0,
        fields: [0; 7],
    };

    /// This, and then fields of these sorts, numbers of items, and bytes an item.
    #[must_use]
    pub const fn and(mut self, mut fields: &[(usize, usize, usize)]) -> Self {
        while let [(sort, count, bytes), rest @ ..] = fields {
            self.fields[*sort] += *count;
            match bytes {
                1 => self.byte_attributes += *count,
                _ => self.row += *count * *bytes,
            }
            fields = rest;
        }
        assert!(
            self.row <= u16::MAX as usize,
            "an entity can hold at most 65,535 bytes"
        );
        self
    }

    /// The position among those of its sort, and the offset, of one of the fields that follow this.
    pub const fn place(self, fields: &[(usize, usize, usize)], field: usize) -> (usize, u16) {
        let (before, (sort, _, bytes)) = (self.and(fields.split_at(field).0), fields[field]);
        (
            before.fields[sort],
            if bytes == 1 {
                before.byte_attributes
            } else {
                before.row
            } as u16,
        )
    }
}

/// A part, once its model or kind of entity has listed it.
#[doc(hidden)]
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not listed as a part",
    note = "add it to `parts(…)` of the struct that its `part_of` names"
)]
pub trait Placed {
    const START: Extent;
}
