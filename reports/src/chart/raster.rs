//! Charts as PNG.
//!
//! plotters' bitmap backend leaves thick lines jagged and sets letters without their side bearings,
//! so a thin layer over it draws those two.

use ab_glyph::{ScaleFont, point};
use plotters::prelude::{BitMapBackend, IntoDrawingArea};
use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
};

use super::ChartError;
use super::font::{EMS_IN_LINE, Font};
use super::layout::Layout;

pub(super) fn png(layout: &Layout<'_>) -> Result<Vec<u8>, ChartError> {
    let (width, height) = layout.size();
    let mut pixels = vec![0; width as usize * height as usize * 3];
    let bitmap = BitMapBackend::with_buffer(&mut pixels, (width, height));
    let font = layout.font;
    layout.draw(&Smooth { bitmap, font }.into_drawing_area())?;

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    encoder.set_filter(png::Filter::Up);
    let mut writer = encoder.write_header().map_err(ChartError::new)?;
    writer.write_image_data(&pixels).map_err(ChartError::new)?;
    writer.finish().map_err(ChartError::new)?;
    Ok(file)
}

struct Smooth<'a> {
    bitmap: BitMapBackend<'a>,
    font: Font,
}

type BitmapError = <BitMapBackend<'static> as DrawingBackend>::ErrorType;
type Drawn = Result<(), DrawingErrorKind<BitmapError>>;

impl Smooth<'_> {
    fn blend(&mut self, pixel: BackendCoord, mut colour: BackendColor, coverage: f64) -> Drawn {
        if coverage <= 0.0 {
            return Ok(());
        }
        colour.alpha *= coverage.min(1.0);
        self.bitmap.draw_pixel(pixel, colour)
    }

    /// Colours the pixels whose distance from the segment is from `inner` to `outer`.
    fn around(
        &mut self,
        [from, to]: [BackendCoord; 2],
        (inner, outer): (f64, f64),
        colour: BackendColor,
    ) -> Drawn {
        let (run, rise) = (f64::from(to.0 - from.0), f64::from(to.1 - from.1));
        let length_squared = (run * run + rise * rise).max(1.0);
        let reach = outer.ceil() as i32;
        for y in from.1.min(to.1) - reach..from.1.max(to.1) + reach {
            for x in from.0.min(to.0) - reach..from.0.max(to.0) + reach {
                let (dx, dy) = (f64::from(x - from.0) + 0.5, f64::from(y - from.1) + 0.5);
                let along = ((dx * run + dy * rise) / length_squared).clamp(0.0, 1.0);
                let (dx, dy) = (dx - along * run, dy - along * rise);
                let distance = (dx * dx + dy * dy).sqrt();
                let coverage = (outer - distance).min(distance - inner) + 0.5;
                self.blend((x, y), colour, coverage)?;
            }
        }
        Ok(())
    }
}

impl DrawingBackend for Smooth<'_> {
    type ErrorType = BitmapError;

    fn get_size(&self) -> (u32, u32) {
        self.bitmap.get_size()
    }

    fn ensure_prepared(&mut self) -> Drawn {
        self.bitmap.ensure_prepared()
    }

    fn present(&mut self) -> Drawn {
        self.bitmap.present()
    }

    fn draw_pixel(&mut self, pixel: BackendCoord, colour: BackendColor) -> Drawn {
        self.bitmap.draw_pixel(pixel, colour)
    }

    fn draw_rect<S: BackendStyle>(
        &mut self,
        corner: BackendCoord,
        opposite: BackendCoord,
        style: &S,
        fill: bool,
    ) -> Drawn {
        self.bitmap.draw_rect(corner, opposite, style, fill)
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> Drawn {
        self.bitmap.fill_polygon(corners, style)
    }

    fn draw_line<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
    ) -> Drawn {
        let half_width = f64::from(style.stroke_width()) / 2.0;
        self.around([from, to], (-1.0, half_width), style.color())
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Drawn {
        let corners: Vec<BackendCoord> = path.into_iter().collect();
        let mut segments = corners.windows(2);
        segments.try_for_each(|ends| self.draw_line(ends[0], ends[1], style))
    }

    fn draw_circle<S: BackendStyle>(
        &mut self,
        centre: BackendCoord,
        radius: u32,
        style: &S,
        fill: bool,
    ) -> Drawn {
        let (radius, half_width) = (f64::from(radius), f64::from(style.stroke_width()) / 2.0);
        let distances = match fill {
            true => (-1.0, radius),
            false => (radius - half_width, radius + half_width),
        };
        self.around([centre, centre], distances, style.color())
    }

    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, at: BackendCoord) -> Drawn {
        let em = style.size() / EMS_IN_LINE;
        let (font, width) = (self.font.scaled(em), self.font.width(text, em) as f32);
        let mut pen = match style.anchor().h_pos {
            HPos::Left => 0.0,
            HPos::Center => -width / 2.0,
            HPos::Right => -width,
        };
        // The same shifts as the SVG backend asks of a browser.
        let baseline = match style.anchor().v_pos {
            VPos::Top => 0.76 * em,
            VPos::Center => 0.27 * em,
            VPos::Bottom => -0.27 * em,
        };
        let mut ink = Vec::new();
        for character in text.chars() {
            let mut glyph = font.scaled_glyph(character);
            glyph.position = point(pen, baseline.round() as f32);
            pen += font.h_advance(glyph.id);
            if let Some(outline) = font.outline_glyph(glyph) {
                let corner = outline.px_bounds().min;
                let (left, top) = (corner.x as i32, corner.y as i32);
                outline.draw(|x, y, cover| ink.push((left + x as i32, top + y as i32, cover)));
            }
        }
        let (turn, colour) = (style.transform(), style.color());
        ink.into_iter().try_for_each(|(x, y, coverage)| {
            let (x, y) = turn.transform(x, y);
            self.blend((at.0 + x, at.1 + y), colour, coverage.into())
        })
    }
}
