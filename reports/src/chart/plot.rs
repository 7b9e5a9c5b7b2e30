//! Drawing one panel: its axes and its series.

use std::ops::Range;

use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::canvas::{Area, GREY, INK, TEXT_EM};
use super::font::Font;
use super::scale::Scale;
use super::{AxisKind, Mark, Panel, Point, Series};

const TICK_EM: f64 = 22.0;
const GRID: RGBColor = RGBColor(230, 232, 235);
const ITEM_HEIGHT: i32 = 44;
const BOTTOM: i32 = 84;
const RIGHT: i32 = 48;
const LINE_WIDTH: u32 = 4;

type Drawn<B> = Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;
type Pixel = (i32, i32);

pub(super) struct Plot<'a> {
    panel: &'a Panel,
    font: Font,
    /// The axis of the points' positions.
    positions: Scale,
    /// Whether values run across the page.
    sideways: bool,
    top: i32,
    /// The room for the labels on the left.
    pub(super) left: i32,
    pub(super) size: Pixel,
}

impl<'a> Plot<'a> {
    pub(super) fn new(panel: &'a Panel, font: Font, (width, height): Pixel) -> Self {
        let top = if panel.title.is_empty() { 28 } else { 68 };
        let fitted = |labels: &[String]| -> Vec<String> {
            let fit = |label: &String| font.fit(label, TICK_EM, width * 2 / 5);
            labels.iter().map(fit).collect()
        };
        let (positions, sideways, height) = match &panel.axis.kind {
            AxisKind::Numbers => (number_scale(panel, width / 120), false, height),
            AxisKind::Steps(steps) => {
                let steps = fitted(steps);
                let needed = widest(font, steps.iter().map(String::as_str)) + 24;
                let every = (steps.len() * needed as usize).div_ceil((width - 240).max(1) as usize);
                (Scale::of_labels(steps, every), false, height)
            }
            AxisKind::Items(items) => {
                let height = top + BOTTOM + ITEM_HEIGHT * items.len().max(3) as i32 + 12;
                (Scale::of_labels(fitted(items), 1).reversed(), true, height)
            }
        };
        let mut plot = Self {
            panel,
            font,
            positions,
            sideways,
            top,
            left: 0,
            size: (width, height),
        };
        plot.left = widest(font, plot.scales().1.labels()) + 72;
        plot
    }

    pub(super) fn draw<B: DrawingBackend>(&self, area: &Area<B>) -> Drawn<B> {
        let (font, panel) = (self.font, self.panel);
        let (width, height) = (self.size.0 - self.left - RIGHT, self.size.1 - self.top);
        if !panel.title.is_empty() {
            let title = font.fit(&panel.title, TEXT_EM, width + RIGHT - 12);
            area.draw_text(&title, &font.style(TEXT_EM, INK), (self.left + 12, 24))?;
        }
        let (x, y) = self.scales();
        let (x_label, y_label) = self.oriented(&panel.axis.label, &panel.value_label);
        let mut chart = ChartBuilder::on(area)
            .margin_top(self.top)
            .margin_left(12)
            .margin_right(RIGHT)
            .margin_bottom(12)
            .x_label_area_size(BOTTOM - 12)
            .y_label_area_size(self.left)
            .build_cartesian_2d(x, y)?;
        chart
            .configure_mesh()
            .bold_line_style(GRID.stroke_width(2))
            .axis_style(GREY.stroke_width(2))
            .set_all_tick_mark_size(7)
            .label_style(font.style(TICK_EM, GREY))
            .axis_desc_style(font.style(TEXT_EM, INK))
            .x_desc(font.fit(x_label, TEXT_EM, width))
            .y_desc(font.fit(y_label, TEXT_EM, height - BOTTOM + 56))
            .draw()?;

        let corner = area.get_base_pixel();
        let place = |position: f64, value: f64| {
            let (x, y) = chart.backend_coord(&self.oriented(position, value));
            (x - corner.0, y - corner.1)
        };
        let ends = self.positions.range();
        let zero = [place(ends.start, 0.0), place(ends.end, 0.0)];
        area.draw(&PathElement::new(zero, GREY.stroke_width(2)))?;
        let mut series = panel.series.iter();
        series.try_for_each(|series| draw_series(area, series, &place))
    }

    pub(super) fn strips(&self) -> impl Iterator<Item = (f64, [i32; 4])> {
        let ends = (12 + self.left, self.size.0 - RIGHT);
        let points = self
            .panel
            .series
            .first()
            .map_or(&[][..], |series| &series.points);
        let mut places = Vec::from_iter(
            points
                .iter()
                .map(|point| (point.position, self.positions.map(&point.position, ends))),
        );
        places.dedup_by_key(|(_, x)| *x / 4);
        (0..places.len()).map(move |n| {
            let (position, x) = places[n];
            let [left, right] = [n.wrapping_sub(1), n + 1]
                .map(|other| places.get(other).map_or(x, |other| x.midpoint(other.1)));
            (
                position,
                [
                    left,
                    self.top,
                    (right - left).max(4),
                    self.size.1 - self.top - BOTTOM,
                ],
            )
        })
    }

    fn oriented<T>(&self, position: T, value: T) -> (T, T) {
        match self.sideways {
            true => (value, position),
            false => (position, value),
        }
    }

    /// The scales across and up the page.
    fn scales(&self) -> (Scale, Scale) {
        let values = points(self.panel).flat_map(|point| {
            let (low, high) = point.interval.unwrap_or_default();
            [point.value, low, high]
        });
        let (low, high) = extent(self.panel.value_range, values);
        let most_ticks = match self.sideways {
            true => (self.size.0 - self.left) / 170,
            false => (self.size.1 - self.top - BOTTOM) / 48,
        };
        let values = Scale::of_values(low, high, most_ticks.min(8));
        self.oriented(self.positions.clone(), values)
    }
}

fn points(panel: &Panel) -> impl Iterator<Item = &Point> {
    panel.series.iter().flat_map(|series| &series.points)
}

fn extent(start: (f64, f64), numbers: impl Iterator<Item = f64>) -> (f64, f64) {
    let finite = numbers.filter(|number| number.is_finite());
    finite.fold(start, |(low, high), next| (low.min(next), high.max(next)))
}

fn widest<'a>(font: Font, labels: impl Iterator<Item = &'a str>) -> i32 {
    let widths = labels.map(|label| font.width(label, TICK_EM));
    widths.max().unwrap_or(0)
}

fn number_scale(panel: &Panel, most_ticks: i32) -> Scale {
    let positions = || points(panel).map(|point| point.position);
    let (low, high) = extent((f64::INFINITY, f64::NEG_INFINITY), positions());
    let whole = positions().all(|position| position.fract() == 0.0);
    let bars = panel.series.iter().any(|series| series.mark == Mark::Bars);
    let room = if bars { 0.5 } else { 0.0 };
    Scale::of_positions(low - room, high + room, whole, most_ticks)
}

fn draw_series<B: DrawingBackend>(
    area: &Area<B>,
    series: &Series,
    place: &dyn Fn(f64, f64) -> Pixel,
) -> Drawn<B> {
    let ends = |point: &Point| {
        let (low, high) = point.interval?;
        Some([place(point.position, low), place(point.position, high)])
    };
    let joined = matches!(series.mark, Mark::Line | Mark::Dashed | Mark::Dashes(..));
    for stretch in series.points.split(|point| point.interval.is_none()) {
        let ends: Vec<[Pixel; 2]> = stretch.iter().filter_map(ends).collect();
        draw_intervals(area, series, &ends, joined && ends.len() > 1)?;
    }
    for stretch in series.points.split(|point| !point.value.is_finite()) {
        if series.mark == Mark::Bars {
            for point in stretch.iter().filter(|point| point.value != 0.0) {
                let (at, value) = (point.position, point.value);
                let corners = [place(at - 0.4, 0.0), place(at + 0.4, value)];
                area.draw(&Rectangle::new(corners, series.colour.0.filled()))?;
            }
        } else {
            let pixels = stretch.iter().map(|p| place(p.position, p.value));
            draw_marks(area, series, pixels.collect())?;
        }
    }
    Ok(())
}

fn draw_intervals<B: DrawingBackend>(
    area: &Area<B>,
    series: &Series,
    ends: &[[Pixel; 2]],
    as_band: bool,
) -> Drawn<B> {
    let colour = series.colour.0;
    if as_band {
        let (lows, highs) = (ends.iter().map(|e| e[0]), ends.iter().map(|e| e[1]));
        let outline: Vec<Pixel> = lows.chain(highs.rev()).collect();
        return area.draw(&Polygon::new(outline, colour.mix(0.2)));
    }
    let mut whiskers = ends.iter();
    whiskers.try_for_each(|&ends| area.draw(&PathElement::new(ends, colour.stroke_width(3))))
}

fn draw_marks<B: DrawingBackend>(area: &Area<B>, series: &Series, pixels: Vec<Pixel>) -> Drawn<B> {
    let colour = series.colour.0;
    let stroke = colour.stroke_width(LINE_WIDTH);
    let (radius, style) = match series.mark {
        Mark::Line if pixels.len() > 1 => return area.draw(&PathElement::new(pixels, stroke)),
        Mark::Dashed if pixels.len() > 1 => {
            return area.draw(&DashedPathElement::new(pixels, 14, 12, stroke));
        }
        Mark::Dashes(dash, gap) if pixels.len() > 1 => {
            return area.draw(&DashedPathElement::new(pixels, dash, gap, stroke));
        }
        Mark::Dashed | Mark::Dashes(..) | Mark::Rings => (11, colour.stroke_width(3)),
        Mark::Specks => (3, colour.mix(0.35).filled()),
        Mark::Line | Mark::Dots | Mark::Bars => (7, colour.filled()),
    };
    let mut centres = pixels.into_iter();
    centres.try_for_each(|centre| area.draw(&Circle::new(centre, radius, style)))
}

/// Draws a sample of the series for the legend.
pub(super) fn draw_swatch<B: DrawingBackend>(
    area: &Area<B>,
    series: &Series,
    x: Range<i32>,
    y: i32,
) -> Drawn<B> {
    let (left, right) = (x.start, x.end);
    let has_intervals = series.points.iter().any(|point| point.interval.is_some());
    let block = [
        [(left, y + 11), (left, y - 11)],
        [(right, y + 11), (right, y - 11)],
    ];
    match series.mark {
        Mark::Bars => {
            let corners = [block[0][1], block[1][0]];
            area.draw(&Rectangle::new(corners, series.colour.0.filled()))
        }
        Mark::Line | Mark::Dashed | Mark::Dashes(..) => {
            if has_intervals {
                draw_intervals(area, series, &block, true)?;
            }
            draw_marks(area, series, vec![(left, y), (right, y)])
        }
        Mark::Dots | Mark::Rings | Mark::Specks => {
            if has_intervals {
                draw_intervals(area, series, &[[(left, y), (right, y)]], false)?;
            }
            draw_marks(area, series, vec![(left.midpoint(right), y)])
        }
    }
}
