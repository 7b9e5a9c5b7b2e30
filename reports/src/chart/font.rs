//! The bundled font, so that charts look the same on a machine that has none.

use std::sync::OnceLock;

use ab_glyph::{Font as _, FontRef, PxScaleFont, ScaleFont};
use base64::Engine;
use plotters::style::{FontStyle, IntoFont, RGBColor, TextStyle, register_font};

use super::ChartError;
use crate::text::printable;

const FILE: &[u8] = include_bytes!("../../fonts/DejaVuSans-subset.ttf");
/// Browsers take a letter that the bundled font lacks from the later families.
const FAMILY: &str = "DejaVu Sans, Verdana, sans-serif";
/// plotters sizes a font by its line, which it takes to be this many ems.
pub(super) const EMS_IN_LINE: f64 = 1.24;

/// The CSS rule that carries the font.
pub(crate) fn font_face() -> String {
    let data = base64::engine::general_purpose::STANDARD.encode(FILE);
    format!("@font-face {{ font-family: \"DejaVu Sans\"; src: url(data:font/ttf;base64,{data}); }}")
}

#[derive(Clone, Copy)]
pub(super) struct Font(&'static FontRef<'static>);

impl Font {
    pub(super) fn load() -> Result<Self, ChartError> {
        static FONT: OnceLock<Option<FontRef<'static>>> = OnceLock::new();
        let font = FONT.get_or_init(|| {
            register_font(FAMILY, FontStyle::Normal, FILE).ok()?;
            FontRef::try_from_slice(FILE).ok()
        });
        let damaged = || ChartError::new("the bundled font is damaged");
        font.as_ref().map(Self).ok_or_else(damaged)
    }

    pub(super) fn style(self, em: f64, colour: RGBColor) -> TextStyle<'static> {
        (FAMILY, em * EMS_IN_LINE).into_font().color(&colour)
    }

    pub(super) fn scaled(self, em: f64) -> PxScaleFont<&'static FontRef<'static>> {
        let ems_high = self.0.height_unscaled() / self.0.units_per_em().unwrap_or(1.0);
        self.0.as_scaled(em as f32 * ems_high)
    }

    pub(super) fn width(self, text: &str, em: f64) -> i32 {
        let font = self.scaled(em);
        let advance = |character| match font.glyph_id(character) {
            // Leaves room for a wide letter of the browser's own.
            ab_glyph::GlyphId(0) => em as f32,
            glyph => font.h_advance(glyph),
        };
        text.chars().map(advance).sum::<f32>().ceil() as i32
    }

    /// The text on one line no wider than `room`. It loses its middle, as names differ at the ends.
    pub(super) fn fit(self, text: &str, em: f64, room: i32) -> String {
        let mut fitted = printable(text);
        let characters: Vec<char> = fitted.chars().collect();
        let mut kept = (characters.len() / 2).min(200);
        while kept > 0 && self.width(&fitted, em) > room {
            kept -= 1;
            let (start, end) = (&characters[..kept], &characters[characters.len() - kept..]);
            fitted = start.iter().chain(&['…']).chain(end).collect();
        }
        fitted
    }
}
