//! What every part of a chart is drawn on, and with.

use plotters::coord::Shift;
use plotters::prelude::{DrawingArea, RGBColor};

pub(super) const TEXT_EM: f64 = 24.0;
pub(super) const INK: RGBColor = RGBColor(31, 35, 40);
pub(super) const GREY: RGBColor = RGBColor(89, 99, 110);

pub(super) type Area<Backend> = DrawingArea<Backend, Shift>;
