//! A report as a list of blocks, written once and shown in a terminal or as a web page.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use crate::chart::Chart;
use crate::text::{Table, printable, wrap};

const LINE_WIDTH: usize = 100;

/// Headings, paragraphs, tables and charts. All text is plain, never markup.
///
/// It prints as text without its charts and folded parts; [`html`](crate::html) shows everything.
#[derive(Clone, Debug, Default)]
pub struct Document {
    pub(crate) blocks: Vec<Block>,
}

#[derive(Clone, Debug)]
pub(crate) enum Block {
    Heading(String),
    Subheading(String),
    Paragraph(String),
    Warning(String),
    Table(Table),
    Figure { name: String, chart: Chart },
    Folded { summary: String, inside: Document },
}

impl Document {
    /// An empty document.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts a section.
    pub fn heading(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Heading(text.into()));
    }

    /// Starts a part of a section.
    pub fn subheading(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Subheading(text.into()));
    }

    /// Adds a paragraph.
    pub fn paragraph(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Paragraph(text.into()));
    }

    /// Adds a paragraph that the reader must not miss.
    pub fn warning(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Warning(text.into()));
    }

    /// Adds a table, unless it has no rows.
    pub fn table(&mut self, table: Table) {
        if !table.is_empty() {
            self.blocks.push(Block::Table(table));
        }
    }

    /// Adds a chart, whose files are called after `name`.
    pub fn figure(&mut self, name: impl Into<String>, chart: Chart) {
        let name = name.into();
        self.blocks.push(Block::Figure { name, chart });
    }

    /// Adds a part that opens when the reader clicks on `summary`. Nested, these make a tree.
    pub fn folded(&mut self, summary: impl Into<String>, inside: Document) {
        let summary = summary.into();
        self.blocks.push(Block::Folded { summary, inside });
    }

    /// Adds a table that opens when the reader clicks on `summary`.
    pub fn folded_table(&mut self, summary: impl Into<String>, table: Table) {
        let mut inside = Self::new();
        inside.table(table);
        self.folded(summary, inside);
    }

    /// Starts the names of its charts' files with `prefix`, to tell them from a like document's.
    #[must_use]
    pub fn with_prefix(mut self, prefix: &str) -> Self {
        for block in &mut self.blocks {
            if let Block::Figure { name, .. } = block {
                *name = format!("{prefix}-{name}");
            }
        }
        self
    }

    /// Puts `warnings` before all else.
    #[must_use]
    pub fn under_warnings(mut self, warnings: &[String]) -> Self {
        self.blocks
            .splice(..0, warnings.iter().cloned().map(Block::Warning));
        self
    }

    /// Puts its paragraphs, warnings and tables into other words.
    #[must_use]
    pub fn reworded(mut self, reword: fn(&str) -> String) -> Self {
        for block in &mut self.blocks {
            match block {
                Block::Paragraph(text) | Block::Warning(text) => *text = reword(text),
                Block::Table(table) => {
                    (table.rows.iter_mut().flatten()).for_each(|text| *text = reword(text))
                }
                Block::Folded { inside, .. } => *inside = std::mem::take(inside).reworded(reword),
                Block::Heading(_) | Block::Subheading(_) | Block::Figure { .. } => {}
            }
        }
        self
    }

    /// Adds all of another document.
    pub fn append(&mut self, other: Document) {
        self.blocks.extend(other.blocks);
    }
}

impl fmt::Display for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = |text: &str| wrap(text, |line| line.width() <= LINE_WIDTH).join("\n") + "\n";
        let underlined = |text: &str, rule: &str| {
            let text = printable(text);
            format!("{text}\n{}\n", rule.repeat(text.width()))
        };
        let pieces = self.blocks.iter().filter_map(|block| match block {
            Block::Heading(text) => Some(underlined(text, "=")),
            Block::Subheading(text) => Some(underlined(text, "~")),
            Block::Paragraph(text) => Some(lines(text)),
            Block::Warning(text) => Some(lines(&format!("Warning: {text}"))),
            Block::Table(table) => Some(table.to_string()),
            Block::Figure { .. } | Block::Folded { .. } => None,
        });
        f.write_str(&pieces.collect::<Vec<_>>().join("\n"))
    }
}
