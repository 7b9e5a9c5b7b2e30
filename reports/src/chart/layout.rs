//! Where the title, the legend and the panels of a chart go.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::canvas::{Area, GREY, INK, TEXT_EM};
use super::font::Font;
use super::plot::{self, Plot};
use super::{Chart, ChartError, Series};
use crate::text::wrap;

pub(super) const WIDE: i32 = 1840;
/// For a telephone.
pub(super) const NARROW: i32 = 760;
const MARGIN: i32 = 12;
const TITLE_EM: f64 = 32.0;
const LEGEND_LINE: i32 = 44;
const SWATCH: i32 = 64;

pub(super) struct Layout<'a> {
    pub(super) font: Font,
    /// Each line of text with its style and its top left corner.
    lines: Vec<(String, TextStyle<'static>, (i32, i32))>,
    swatches: Vec<(&'a Series, (i32, i32))>,
    plots: Vec<(Plot<'a>, (i32, i32))>,
    width: i32,
    height: i32,
}

impl<'a> Layout<'a> {
    pub(super) fn of(chart: &'a Chart, width: i32) -> Result<Self, ChartError> {
        let mut layout = Self {
            font: Font::load()?,
            lines: Vec::new(),
            swatches: Vec::new(),
            plots: Vec::new(),
            width,
            height: MARGIN,
        };
        layout.add_text(&chart.title, TITLE_EM, INK);
        layout.add_text(&chart.note, TEXT_EM, GREY);
        layout.add_legend(chart);
        layout.add_panels(chart);
        Ok(layout)
    }

    pub(super) fn size(&self) -> (u32, u32) {
        (self.width as u32, (self.height as u32).next_multiple_of(2))
    }

    /// The positions of each panel's first series, each with the left, top, width and height of its strip.
    pub(super) fn strips(&self) -> Vec<(f64, [i32; 4])> {
        let strips = self.plots.iter().flat_map(|(plot, (x, y))| {
            plot.strips().map(move |(at, [left, top, width, height])| {
                (at, [x + left, y + top, width, height])
            })
        });
        strips.collect()
    }

    pub(super) fn draw<B: DrawingBackend>(&self, area: &Area<B>) -> Result<(), ChartError> {
        area.fill(&WHITE).map_err(ChartError::new)?;
        for (text, style, corner) in &self.lines {
            let style = style.pos(Pos::new(HPos::Left, VPos::Top));
            area.draw_text(text, &style, *corner)
                .map_err(ChartError::new)?;
        }
        for &(series, (x, y)) in &self.swatches {
            plot::draw_swatch(area, series, x..x + SWATCH, y).map_err(ChartError::new)?;
        }
        for (plot, corner) in &self.plots {
            plot.draw(&area.clone().shrink(*corner, plot.size))
                .map_err(ChartError::new)?;
        }
        area.present().map_err(ChartError::new)
    }

    fn add_text(&mut self, text: &str, em: f64, colour: RGBColor) {
        let (font, room) = (self.font, self.width - 2 * MARGIN);
        for line in wrap(text, |line| font.width(line, em) <= room) {
            let (line, style) = (font.fit(&line, em, room), font.style(em, colour));
            self.lines.push((line, style, (MARGIN, self.height)));
            self.height += (em * 1.45) as i32;
        }
    }

    fn add_legend(&mut self, chart: &'a Chart) {
        let (mut x, top) = (MARGIN, self.height + 12);
        let mut y = top;
        for series in chart.panels.iter().flat_map(|panel| &panel.series) {
            let listed = self.swatches.iter().any(|(s, _)| s.name == series.name);
            if listed || series.name.is_empty() {
                continue;
            }
            let name = self.font.fit(
                &series.name,
                TEXT_EM,
                (self.width / 2).max(NARROW - 2 * SWATCH),
            );
            let width = SWATCH + 14 + self.font.width(&name, TEXT_EM);
            if x + width > self.width - MARGIN {
                (x, y) = (MARGIN, y + LEGEND_LINE);
            }
            self.swatches.push((series, (x, y + 10)));
            let style = self.font.style(TEXT_EM, INK);
            self.lines.push((name, style, (x + SWATCH + 14, y)));
            x += width + 48;
            self.height = y + LEGEND_LINE;
        }
    }

    fn add_panels(&mut self, chart: &'a Chart) {
        let columns = if self.width == NARROW {
            1
        } else {
            chart.columns
        };
        let width = self.width / columns as i32;
        let height = match chart.panels.len() {
            _ if self.width == NARROW => 480,
            1 => 680,
            panels if panels <= columns => 540,
            _ => 420,
        };
        let plots = chart.panels.iter();
        let plots = plots.map(|panel| Plot::new(panel, self.font, (width, height)));
        let mut plots: Vec<Plot<'a>> = plots.collect();
        let left = plots.iter().map(|plot| plot.left).max().unwrap_or(0);
        while !plots.is_empty() {
            let mut row_height = 0;
            for (column, mut plot) in (0..).zip(plots.drain(..columns.min(plots.len()))) {
                plot.left = left;
                row_height = row_height.max(plot.size.1);
                self.plots.push((plot, (column * width, self.height)));
            }
            self.height += row_height;
        }
    }
}
