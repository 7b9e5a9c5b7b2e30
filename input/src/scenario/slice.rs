//! The cells of an array that `Name[item][item]` chooses.

use std::ops::Range;

use twinsim_engine::run::{Categories, CategoryKind, ParameterSchema};

use crate::text::items::{ItemForm, ItemReader};

const ALL: &str = "*";

/// A stretch of items in each dimension. With no dimensions it is the whole parameter.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Slice(Vec<Stretch>);

#[derive(Clone, PartialEq)]
struct Stretch {
    items: Range<usize>,
    /// How many the dimension has.
    size: usize,
    label: String,
}

impl Stretch {
    fn new(dimension: &Categories, items: Range<usize>) -> Self {
        let labels = &dimension.labels[items.clone()];
        let (first, last) = (&labels[0], &labels[labels.len() - 1]);
        let ends = first.split_once(',').zip(last.split_once(','));
        let label = match (labels.len(), dimension.kind, ends) {
            (1, ..) => first.clone(),
            (count, ..) if count == dimension.labels.len() => ALL.into(),
            (_, CategoryKind::Intervals, Some(((start, _), (_, end)))) => format!("{start},{end}"),
            _ => format!("{first}-{last}"),
        };
        Self {
            items,
            size: dimension.labels.len(),
            label,
        }
    }
}

impl Slice {
    /// Reads `[item][item]` or `[item, item]`. A refusal continues a sentence about the key.
    pub(super) fn read(
        parameter: &ParameterSchema,
        text: &str,
        form: ItemForm,
    ) -> Result<Self, String> {
        let (name, dimensions) = (&parameter.name, parameter.shape.dimensions());
        let inside = text
            .strip_prefix('[')
            .and_then(|text| text.strip_suffix(']'));
        let subscripts = subscripts(inside.ok_or("must end in ] or in ].Scale")?);
        let names = parameter.shape.dimension_names();
        match dimensions.len() {
            0 => return Err(format!("names an item, but {name} is no array")),
            few if few < subscripts.len() => {
                return Err(format!(
                    "names more items than {name} has dimensions ({})",
                    names.join(", ")
                ));
            }
            _ => {}
        }
        let readers = Vec::from_iter(dimensions.iter().map(|items| ItemReader::new(items, form)));
        let stretch = |(at, reader): (usize, &ItemReader)| {
            let items = match subscripts.get(at).copied() {
                None | Some("" | ":" | ALL) => 0..reader.labels().len(),
                Some(item) => reader.positions(item).ok_or_else(|| {
                    let skipping = match readers[at + 1..]
                        .iter()
                        .any(|later| later.positions(item).is_some())
                    {
                        true => format!(
                            ". Items go in the order {}, with {ALL} for all",
                            names.join(", ")
                        ),
                        false => String::new(),
                    };
                    format!(
                        "names no cell: its {} {}{skipping}",
                        names[at],
                        reader.refusal(item)
                    )
                })?,
            };
            Ok(Stretch::new(&dimensions[at], items))
        };
        readers
            .iter()
            .enumerate()
            .map(stretch)
            .collect::<Result<_, _>>()
            .map(Self)
    }

    /// Whether it holds the cell with this number, counted with the last dimension fastest.
    pub(super) fn holds(&self, mut cell: usize) -> bool {
        self.0.iter().rev().all(|stretch| {
            let item = cell % stretch.size;
            cell /= stretch.size;
            stretch.items.contains(&item)
        })
    }

    /// Whether it shares a cell with another of the same parameter.
    pub(super) fn meets(&self, other: &Self) -> bool {
        let mut pairs = self.0.iter().zip(&other.0);
        pairs.all(|(a, b)| a.items.start < b.items.end && b.items.start < a.items.end)
    }

    /// The item or items of each dimension, in the model's own spelling.
    pub(super) fn labels(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|stretch| &*stretch.label)
    }
}

/// What lies between commas or `][`. An interval keeps its own comma.
fn subscripts(mut rest: &str) -> Vec<&str> {
    let mut all = Vec::new();
    loop {
        rest = rest.trim_start();
        let interval = rest
            .find([']', ')'])
            .filter(|_| rest.starts_with(['[', '(']));
        let from = interval.map_or(0, |end| end + 1);
        let end = rest[from..]
            .find([',', ']'])
            .map_or(rest.len(), |at| from + at);
        let after = rest[end..].strip_prefix(',');
        let after = after.or_else(|| {
            rest[end..]
                .strip_prefix(']')?
                .trim_start()
                .strip_prefix('[')
        });
        let item = if after.is_some() { &rest[..end] } else { rest };
        all.push(item.trim().trim_matches(['"', '\'']));
        match after {
            Some(after) => rest = after,
            None => return all,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_part_at_commas_and_brackets_but_not_within_an_interval() {
        for text in ["A][[1,3)][*", " 'A' , [1,3),*", "A] [[1,3), *"] {
            assert_eq!(subscripts(text), ["A", "[1,3)", "*"], "{text}");
        }
        assert_eq!(subscripts(",(-∞,2)"), ["", "(-∞,2)"]);
        assert_eq!(subscripts("A]B"), ["A]B"]);
    }
}
