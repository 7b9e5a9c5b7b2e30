//! Where each part of an entity lies in its row.
//!
//! The macros fix where its attributes, events and links are. What depends on the scenario follows
//! those.

use super::totals::RunningTotal;
use crate::containers::memory::CACHE_LINE;
use crate::data::{AttributeSource, PartSort};
use crate::spec::declaration::{EntityDeclaration, Width};
use crate::spec::definition::BUILT_IN;

/// Where an attribute is.
pub(crate) struct Place {
    pub(crate) offset: u16,
    pub(crate) width: Width,
    pub(super) source: AttributeSource,
    /// Where a running total has its workings.
    pub(super) workings: u16,
}

pub(crate) struct Part {
    pub(crate) name: String,
    pub(crate) sort: PartSort,
    pub(crate) offset: u16,
    pub(super) initial: Vec<u8>,
}

impl Part {
    pub(crate) fn bytes(&self) -> usize {
        self.initial.len()
    }
}

/// The parts of a row, while they are being decided.
pub(crate) struct Layout {
    pub(super) parts: Vec<Part>,
    pub(super) attributes: Vec<Place>,
    pub(super) width: usize,
    hot_width: usize,
}

impl Layout {
    pub(crate) fn new(declared: &EntityDeclaration) -> Self {
        let part = |name: &str, sort, offset, initial: &[u8]| Part {
            name: name.into(),
            sort,
            offset,
            initial: initial.into(),
        };
        let never = f64::INFINITY.to_ne_bytes();
        let events = declared
            .events
            .iter()
            .map(|event| part(event.name, PartSort::Event, event.offset, &never));
        let links = declared.links.iter().map(|link| {
            part(
                link.name,
                PartSort::Link,
                link.offset,
                &vec![0; if link.many { 16 } else { 4 }],
            )
        });
        let attributes = declared.attributes.iter().map(|a| {
            part(
                &a.name,
                PartSort::Attribute,
                a.offset,
                &a.initial.to_le_bytes()[..a.width.bytes()],
            )
        });
        let parts: Vec<_> = events.chain(links).chain(attributes).collect();
        let place = |offset, width, source| Place {
            offset,
            width,
            source,
            workings: 0,
        };
        let own = declared
            .attributes
            .iter()
            .map(|a| place(a.offset, a.width, a.source()));
        let built_in = BUILT_IN
            .iter()
            .map(|(_, source, ..)| place(0, Width::Long, *source));
        let width = parts
            .iter()
            .map(Part::bytes)
            .filter(|&bytes| bytes > 1)
            .sum();
        let mut layout = Self {
            parts,
            attributes: own.chain(built_in).collect(),
            width,
            hot_width: 0,
        };
        for (index, attribute) in declared.attributes.iter().enumerate() {
            if attribute.source() == AttributeSource::RunningTotal {
                let name = format!("accrual of {}", attribute.name);
                layout.attributes[index].workings =
                    layout.add(&name, PartSort::Internal, &RunningTotal::BLANK_WORKINGS);
            }
        }
        layout
    }

    /// Gives every entity a part of two or more bytes that starts as `initial`, and returns its offset.
    pub(crate) fn add(&mut self, name: &str, sort: PartSort, initial: &[u8]) -> u16 {
        let offset = self.width as u16;
        self.width += initial.len();
        self.parts.push(Part {
            name: name.into(),
            sort,
            offset,
            initial: initial.into(),
        });
        offset
    }

    /// Adds an attribute that tables define, and after it a mark for whether the row has its value.
    /// One that no table of this run uses takes no room.
    pub(crate) fn define(&mut self, name: Option<&str>) {
        let offset = name.map_or(0, |name| {
            self.add(
                &format!("what tables call {name}"),
                PartSort::Internal,
                &[0; 10],
            )
        });
        self.attributes.push(Place {
            offset,
            width: Width::Long,
            source: AttributeSource::Declared,
            workings: 0,
        });
    }

    /// Marks the parts added so far as the ones that most events touch.
    pub(crate) fn end_hot_parts(&mut self) {
        self.hot_width = self.width;
    }

    pub(crate) fn attribute_count(&self) -> usize {
        self.attributes.len()
    }

    /// A byte in each line that holds a hot part, if that is no item of an array.
    pub(super) fn hot_lines(&self) -> Vec<u16> {
        // More fetches than these would push each other out before they are used.
        const MOST: usize = 10;
        let mut is_hot = vec![false; self.hot_width];
        for part in self
            .parts
            .iter()
            .filter(|part| part.bytes() > 1 && !part.name.ends_with(']'))
        {
            let bytes = is_hot.iter_mut().skip(part.offset.into());
            bytes.take(part.bytes()).for_each(|is_hot| *is_hot = true);
        }
        let (mut lines, mut start) = (Vec::new(), 0);
        for run in is_hot.chunk_by(|a, b| a == b) {
            let (end, is_in_step) = (start + run.len(), self.width.is_multiple_of(CACHE_LINE));
            if run[0] && is_in_step {
                lines.extend((start - start % CACHE_LINE..end).step_by(CACHE_LINE));
            } else if run[0] {
                lines.extend((start..end).step_by(CACHE_LINE).chain([end - 1]));
            }
            start = end;
        }
        lines.dedup();
        lines
            .into_iter()
            .take(MOST)
            .map(|offset| offset as u16)
            .collect()
    }
}
