//! A [`Document`] as one web page that needs no other file, script, font or network.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::chart::{Chart, ChartError, font_face};
use crate::document::{Block, Document};
use crate::text::{Table, printable};

const STYLE: &str = include_str!("html/page.css");
const LONGEST_FILE_STEM: usize = 100;

/// Why a page could not be written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PageError {
    /// A file or the folder could not be written.
    #[error("cannot write {}: {cause}; choose another folder with --out", path.display())]
    Write {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// A chart could not be drawn.
    #[error(transparent)]
    Chart(#[from] ChartError),
}

/// Writes `index.html` into `folder`, and beside it each chart as SVG and PNG. Returns the page's
/// path.
///
/// # Errors
/// When the folder cannot be made or written to.
pub fn write(title: &str, document: &Document, folder: &Path) -> Result<PathBuf, PageError> {
    fs::create_dir_all(folder).map_err(write_error(folder))?;
    let mut page = Page {
        folder: Some(folder),
        ..Page::default()
    };
    page.blocks(document, true)?;
    let (title, style, body) = (escape(title), style(), &page.body);
    let contents = page.contents.join("\n");
    let version = env!("CARGO_PKG_VERSION");
    let html = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n\
         <h1>{title}</h1>\n<nav>\n{contents}\n</nav>\n<main>\n{body}</main>\n\
         <footer>Made by twinsim {version}.</footer>\n</body>\n</html>\n"
    );
    save(folder, "index.html", html.as_bytes())
}

/// The CSS of every page, with its font.
pub fn style() -> String {
    format!("{}\n{STYLE}", font_face())
}

/// A document as a part of another page.
///
/// # Errors
/// When a chart cannot be drawn.
pub fn fragment(document: &Document) -> Result<String, PageError> {
    let mut page = Page::default();
    page.blocks(document, true)?;
    Ok(page.body)
}

/// For a position on a chart, an address, and whether that is the present one.
pub type Link<'a> = dyn Fn(f64) -> (String, bool) + 'a;

/// A chart in two widths, of which the style shows one. The strip around each point of its first
/// series may be a link.
///
/// # Errors
/// When it cannot be drawn.
pub fn chart(chart: &Chart, link: Option<&Link<'_>>) -> Result<String, ChartError> {
    let overlay = |position, [x, y, width, height]: [i32; 4]| {
        link.map(|link| link(position)).map_or(String::new(), |(address, current)| format!(
        "<a href=\"{}\" aria-current=\"{current}\" tabindex=\"-1\"><title>{position}</title>\
         <rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\"/></a>", escape(&address)))
    };
    Ok(format!(
        "<div role=\"img\" aria-label=\"{}\"><div class=\"wide\">{}</div><div class=\"narrow\">{}</div></div>",
        escape(&chart.title),
        chart.svg_without_font(false, &overlay)?,
        chart.svg_without_font(true, &overlay)?
    ))
}

#[derive(Default)]
struct Page<'a> {
    /// Where its charts are saved too.
    folder: Option<&'a Path>,
    stems: BTreeSet<String>,
    contents: Vec<String>,
    body: String,
}

impl Page<'_> {
    fn blocks(&mut self, document: &Document, top_level: bool) -> Result<(), PageError> {
        for block in &document.blocks {
            match block {
                Block::Heading(text) if top_level => {
                    let (id, label) = (format!("section-{}", self.contents.len()), escape(text));
                    self.contents.push(format!("<a href=\"#{id}\">{label}</a>"));
                    self.element("h2", &format!(" id=\"{id}\""), text);
                }
                Block::Heading(text) | Block::Subheading(text) => self.element("h3", "", text),
                Block::Paragraph(text) => self.element("p", "", text),
                Block::Warning(text) => self.element("p", " class=\"warning\"", text),
                Block::Table(table) => self.table(table),
                Block::Figure { name, chart } => self.figure(name, chart)?,
                Block::Folded { summary, inside } => {
                    self.body += "<details>\n";
                    self.element("summary", "", summary);
                    self.blocks(inside, false)?;
                    self.body += "</details>\n";
                }
            }
        }
        Ok(())
    }

    fn element(&mut self, tag: &str, attributes: &str, text: &str) {
        self.body += &format!("<{tag}{attributes}>{}</{tag}>\n", escape(text));
    }

    fn table(&mut self, table: &Table) {
        let headers: Vec<String> = table.columns.iter().map(|c| c.header.clone()).collect();
        let row = |tag: &str, cells: &[String]| {
            let cells = cells.iter().zip(&table.columns).map(|(cell, column)| {
                let class = if column.numeric { " class=\"n\"" } else { "" };
                // Long names above narrow numbers may break between their words.
                let text = match column.numeric {
                    true => escape(cell).replace('_', "_<wbr>"),
                    false => escape(cell),
                };
                format!("<{tag}{class}>{text}</{tag}>")
            });
            format!("<tr>{}</tr>\n", cells.collect::<String>())
        };
        let head = row("th", &headers);
        let rows: String = table.rows.iter().map(|cells| row("td", cells)).collect();
        self.body += &format!(
            "<div class=\"table\" tabindex=\"0\"><table>\n<thead>{head}</thead>\n<tbody>\n{rows}</tbody>\n\
             </table></div>\n"
        );
    }

    fn figure(&mut self, name: &str, chart: &Chart) -> Result<(), PageError> {
        self.body += &format!("<figure>\n{}\n", self::chart(chart, None)?);
        if let Some(folder) = self.folder {
            let stem = self.unused_stem(name);
            save(folder, &format!("{stem}.svg"), chart.svg()?.as_bytes())?;
            save(folder, &format!("{stem}.png"), &chart.png()?)?;
            self.body += &format!("<figcaption>{stem}.svg and {stem}.png</figcaption>\n");
        }
        self.body += "</figure>\n";
        Ok(())
    }

    /// A name that is safe on any file system, also one that ignores case.
    fn unused_stem(&mut self, name: &str) -> String {
        let safe = |c: char| match c.is_ascii_alphanumeric() || c == '_' {
            true => c,
            false => '-',
        };
        let wanted: String = name.chars().map(safe).take(LONGEST_FILE_STEM).collect();
        let (mut stem, mut copy) = (wanted.clone(), 1);
        while !self.stems.insert(stem.to_lowercase()) {
            copy += 1;
            stem = format!("{wanted}-{copy}");
        }
        stem
    }
}

fn save(folder: &Path, name: &str, contents: &[u8]) -> Result<PathBuf, PageError> {
    let path = folder.join(name);
    fs::write(&path, contents).map_err(write_error(&path))?;
    Ok(path)
}

fn write_error(path: &Path) -> impl FnOnce(io::Error) -> PageError {
    let path = path.to_owned();
    |cause| PageError::Write { path, cause }
}

fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in printable(text).chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\'' => escaped += "&#39;",
            _ => escaped.push(character),
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chart::{Axis, Colour, Mark, Panel, Series};

    #[test]
    fn names_stay_text_and_files_stay_in_the_folder() {
        let name = "../<b>&'\"\u{1}";
        let mut table = Table::new().words([name]);
        table.row([name]);
        let series = Series::new(name, Colour::BLUE, Mark::Dots).points([(0.0, 1.0)]);
        let panel = Panel::new(Axis::items(name, vec![name.into()]), name).series(series);
        let chart = Chart::new(name).note(name).panel(panel.title(name));
        let mut document = Document::new();
        document.heading(name);
        document.warning(name);
        document.folded_table(name, table);
        document.figure(name, chart.clone());
        document.figure(name.to_uppercase(), chart);

        let folder = tempfile::tempdir().unwrap();
        let page = fs::read_to_string(write(name, &document, folder.path()).unwrap()).unwrap();

        assert!(page.contains("<h1>../&lt;b&gt;&amp;&#39;&quot;\u{FFFD}</h1>"));
        assert!(!page.contains("<b>") && !page.contains('\u{1}'));
        let files = fs::read_dir(folder.path()).unwrap();
        let files: BTreeSet<_> = files.map(|file| file.unwrap().file_name()).collect();
        let expected = [
            "----B------2.png",
            "----B------2.svg",
            "----b-----.png",
            "----b-----.svg",
            "index.html",
        ];
        assert_eq!(files, expected.map(Into::into).into());
    }
}
