//! The display's pixels.

use embedded_graphics::pixelcolor::BinaryColor;
use embedded_graphics::prelude::{DrawTarget, OriginDimensions, Pixel, Size};

/// A 1-bit image in the controller's layout: eight pages, each with a byte for each column, lowest bit on top.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pub pages: [[u8; Self::WIDTH]; Self::HEIGHT / 8],
}

impl Default for Frame {
    fn default() -> Self {
        Self { pages: [[0; Self::WIDTH]; Self::HEIGHT / 8] }
    }
}

impl Frame {
    /// The width in pixels.
    pub const WIDTH: usize = 128;
    /// The height in pixels.
    pub const HEIGHT: usize = 64;

    fn is_lit(&self, x: usize, y: usize) -> bool {
        self.pages[y / 8][x] >> (y % 8) & 1 == 1
    }

    /// Encodes the frame as a 128×64 PNG, white on black.
    pub fn to_png(&self) -> Vec<u8> {
        let grey =
            (0..Self::HEIGHT).flat_map(|y| (0..Self::WIDTH).map(move |x| if self.is_lit(x, y) { 255 } else { 0 }));
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, Self::WIDTH as u32, Self::HEIGHT as u32);
        encoder.set_color(png::ColorType::Grayscale);
        encoder.set_compression(png::Compression::Fast);
        let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&grey.collect::<Vec<u8>>()));
        written.expect("the data has the header's size, and a Vec takes any write");
        bytes
    }
}

impl OriginDimensions for Frame {
    fn size(&self) -> Size {
        Size::new(Self::WIDTH as u32, Self::HEIGHT as u32)
    }
}

impl DrawTarget for Frame {
    type Color = BinaryColor;
    type Error = std::convert::Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<BinaryColor>>>(&mut self, pixels: I) -> Result<(), Self::Error> {
        for Pixel(point, color) in pixels {
            if let (Ok(x @ ..Self::WIDTH), Ok(y @ ..Self::HEIGHT)) =
                (usize::try_from(point.x), usize::try_from(point.y))
            {
                let (byte, bit) = (&mut self.pages[y / 8][x], 1 << (y % 8));
                *byte = if color.is_on() { *byte | bit } else { *byte & !bit };
            }
        }
        Ok(())
    }
}
