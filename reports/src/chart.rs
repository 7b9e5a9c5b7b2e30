//! Charts as plain data, drawn with plotters as SVG or PNG in a bundled font.

mod canvas;
mod font;
mod layout;
mod plot;
mod raster;
mod scale;

use plotters::prelude::{IntoDrawingArea, RGBColor, SVGBackend};

pub(crate) use font::font_face;
use layout::{Layout, NARROW, WIDE};

/// A title, a legend and a grid of panels.
#[derive(Clone, Debug)]
pub struct Chart {
    pub(crate) title: String,
    note: String,
    columns: usize,
    panels: Vec<Panel>,
}

/// One pair of axes. Values run up the page, or across it beside [`Axis::items`].
#[derive(Clone, Debug)]
pub struct Panel {
    title: String,
    axis: Axis,
    value_label: String,
    value_range: (f64, f64),
    series: Vec<Series>,
}

/// The axis along which a panel's points lie.
#[derive(Clone, Debug)]
pub struct Axis {
    label: String,
    kind: AxisKind,
}

#[derive(Clone, Debug)]
enum AxisKind {
    Numbers,
    Steps(Vec<String>),
    Items(Vec<String>),
}

/// Points drawn alike. Series that share a name share an entry in the legend.
#[derive(Clone, Debug)]
pub struct Series {
    name: String,
    colour: Colour,
    mark: Mark,
    points: Vec<Point>,
}

/// A value at a position on the [`Axis`]. A value that is not finite leaves a gap.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    position: f64,
    value: f64,
    interval: Option<(f64, f64)>,
}

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mark {
    /// A solid line; intervals make a band.
    Line,
    /// A dashed line, which leaves a line beneath it visible.
    Dashed,
    /// A line with dashes and gaps of these lengths.
    Dashes(i32, i32),
    /// Dots; intervals make whiskers.
    Dots,
    /// Rings, which leave dots beneath them visible.
    Rings,
    /// Small faint dots, for a cloud of many.
    Specks,
    /// Bars from zero.
    Bars,
}

/// A colour of Okabe and Ito's palette, which colour-blind readers can tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour(RGBColor);

/// A chart could not be drawn.
#[derive(Debug, thiserror::Error)]
#[error("cannot draw a chart: {0}")]
pub struct ChartError(String);

impl ChartError {
    fn new(cause: impl ToString) -> Self {
        Self(cause.to_string())
    }
}

impl Colour {
    /// Blue.
    pub const BLUE: Self = Self(RGBColor(0, 114, 178));
    /// Vermilion.
    pub const VERMILION: Self = Self(RGBColor(213, 94, 0));
    /// Bluish green.
    pub const GREEN: Self = Self(RGBColor(0, 158, 115));
    /// Orange.
    pub const ORANGE: Self = Self(RGBColor(230, 159, 0));
    /// Reddish purple.
    pub const PURPLE: Self = Self(RGBColor(204, 121, 167));
    /// Sky blue, which is pale, and so not among [`ALL`](Self::ALL).
    pub const SKY: Self = Self(RGBColor(86, 180, 233));
    /// Near black.
    pub const BLACK: Self = Self(RGBColor(31, 35, 40));
    /// All of them, in the order in which to use them.
    pub const ALL: [Self; 6] = [
        Self::BLUE,
        Self::VERMILION,
        Self::GREEN,
        Self::BLACK,
        Self::PURPLE,
        Self::ORANGE,
    ];
}

impl Chart {
    /// A chart with no panels yet.
    pub fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            note: String::new(),
            columns: 1,
            panels: Vec::new(),
        }
    }

    /// Sets the small print under the title.
    #[must_use]
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.note = note.into();
        self
    }

    /// Sets how many panels stand side by side.
    #[must_use]
    pub fn columns(mut self, columns: usize) -> Self {
        self.columns = columns.max(1);
        self
    }

    /// Adds a panel. They fill the grid row by row.
    #[must_use]
    pub fn panel(mut self, panel: Panel) -> Self {
        self.panels.push(panel);
        self
    }

    /// The chart as an SVG file that carries its font.
    ///
    /// # Errors
    /// When it cannot be drawn.
    pub fn svg(&self) -> Result<String, ChartError> {
        let style = format!(">\n<style>{}</style>\n", font_face());
        Ok(self
            .svg_without_font(false, &|_, _| String::new())?
            .replacen(">\n", &style, 1))
    }

    /// `overlay` gives markup for the strip around each position of the first series.
    pub(crate) fn svg_without_font(
        &self,
        narrow: bool,
        overlay: &dyn Fn(f64, [i32; 4]) -> String,
    ) -> Result<String, ChartError> {
        let layout = Layout::of(self, if narrow { NARROW } else { WIDE })?;
        let (width, height) = layout.size();
        let mut svg = String::new();
        layout.draw(&SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area())?;
        let strips: String = layout
            .strips()
            .into_iter()
            .map(|(position, strip)| overlay(position, strip))
            .collect();
        svg.insert_str(svg.rfind("</svg>").unwrap_or(0), &strips);
        // plotters rounds to whole units, so charts are drawn at twice the size they are shown at.
        let size = |width, height| format!("width=\"{width}\" height=\"{height}\"");
        Ok(svg.replacen(&size(width, height), &size(width / 2, height / 2), 1))
    }

    pub(crate) fn png(&self) -> Result<Vec<u8>, ChartError> {
        raster::png(&Layout::of(self, WIDE)?)
    }
}

impl Panel {
    /// A panel whose value axis says `value_label` and reaches zero.
    pub fn new(axis: Axis, value_label: impl Into<String>) -> Self {
        Self {
            title: String::new(),
            axis,
            value_label: value_label.into(),
            value_range: (0.0, 0.0),
            series: Vec::new(),
        }
    }

    /// Sets the words above the panel.
    #[must_use]
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// Makes the value axis reach `value`, so that panels can share a scale.
    #[must_use]
    pub fn reaching(mut self, value: f64) -> Self {
        self.value_range = (self.value_range.0.min(value), self.value_range.1.max(value));
        self
    }

    /// Adds a series on top of the others.
    #[must_use]
    pub fn series(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }
}

impl Axis {
    /// Numbers from left to right.
    pub fn numbers(label: impl Into<String>) -> Self {
        let (label, kind) = (label.into(), AxisKind::Numbers);
        Self { label, kind }
    }

    /// Ordered labels from left to right, at positions 0, 1, …; as many are named as fit.
    pub fn steps(label: impl Into<String>, steps: Vec<String>) -> Self {
        let (label, kind) = (label.into(), AxisKind::Steps(steps));
        Self { label, kind }
    }

    /// Labels from top to bottom, at positions 0, 1, …; all are named.
    pub fn items(label: impl Into<String>, items: Vec<String>) -> Self {
        let (label, kind) = (label.into(), AxisKind::Items(items));
        Self { label, kind }
    }
}

impl Series {
    /// A series with no points yet. An empty name keeps it out of the legend.
    pub fn new(name: impl Into<String>, colour: Colour, mark: Mark) -> Self {
        Self {
            name: name.into(),
            colour,
            mark,
            points: Vec::new(),
        }
    }

    /// The line for series `number` of several, which differs from the others in its dashes too.
    pub fn numbered(name: impl Into<String>, number: usize) -> Self {
        let marks = [
            Mark::Line,
            Mark::Dashed,
            Mark::Dashes(4, 8),
            Mark::Dashes(36, 10),
            Mark::Dashes(8, 20),
            Mark::Dashes(24, 24),
        ];
        Self::new(
            name,
            Colour::ALL[number % Colour::ALL.len()],
            marks[(number + number / marks.len()) % marks.len()],
        )
    }

    /// Gives it another colour.
    #[must_use]
    pub fn coloured(self, colour: Colour) -> Self {
        Self { colour, ..self }
    }

    /// Adds points, in the order of their positions.
    #[must_use]
    pub fn points(mut self, points: impl IntoIterator<Item = impl Into<Point>>) -> Self {
        self.points.extend(points.into_iter().map(Into::into));
        self
    }
}

impl Point {
    /// A point, with the ends of an interval around its value if it has one.
    pub fn new(position: f64, value: f64, interval: Option<(f64, f64)>) -> Self {
        Self {
            position,
            value,
            interval: interval.filter(|(low, high)| low.is_finite() && high.is_finite()),
        }
    }
}

impl From<(f64, f64)> for Point {
    fn from((position, value): (f64, f64)) -> Self {
        Self::new(position, value, None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chart_of(values: &[f64]) -> Chart {
        let points = (0..).map(f64::from).zip(values.iter().copied());
        let series = Series::new("", Colour::VERMILION, Mark::Line).points(points);
        Chart::new("Title").panel(Panel::new(Axis::numbers("x"), "y").series(series))
    }

    #[test]
    fn a_missing_value_breaks_the_line_and_a_lone_value_is_a_dot() {
        let chart = chart_of(&[1.0, 2.0, f64::NAN, 3.0, f64::INFINITY, 1.0, 2.0]);
        let svg = chart.svg().unwrap();
        let count = |tag| {
            let ours = svg.lines().filter(|line| line.contains("#D55E00"));
            ours.filter(|line| line.starts_with(tag)).count()
        };
        assert_eq!((count("<polyline"), count("<circle")), (2, 1));
    }

    #[test]
    fn any_values_can_be_drawn() {
        for values in [&[][..], &[0.0], &[5e-324, 0.0], &[f64::MAX, f64::MIN]] {
            assert!(chart_of(values).svg().unwrap().ends_with("</svg>\n"));
        }
    }

    #[test]
    fn the_png_shows_the_series() {
        let file = chart_of(&[1.0, 2.0]).png().unwrap();
        let decoder = png::Decoder::new(std::io::Cursor::new(file));
        let mut reader = decoder.read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut pixels).unwrap();
        let coloured = pixels.chunks(3).filter(|pixel| *pixel == [213, 94, 0]);
        assert!(coloured.count() > 1000);
    }
}
