//! Sends frames to an SSD1306 or an SH1106 on any I²C bus.

use crate::{Controller, DisplayWiring, Frame};
use display_interface::{DataFormat, DisplayError, WriteOnlyDataCommand};
use embedded_hal::i2c::I2c;
use ssd1306::command::AddrMode;
use ssd1306::mode::BasicMode;
use ssd1306::prelude::{DisplayRotation, DisplaySize128x64, I2CInterface};
use ssd1306::{I2CDisplayInterface, Ssd1306};

const DISPLAY_OFF: &[u8] = &[0xae];

/// Drops the command that switches the display off, so that setting it up again does not make it flicker.
struct StayingOn<Bus>(I2CInterface<Bus>);

impl<Bus: I2c> WriteOnlyDataCommand for StayingOn<Bus> {
    fn send_commands(&mut self, commands: DataFormat) -> Result<(), DisplayError> {
        if matches!(commands, DataFormat::U8(DISPLAY_OFF)) { Ok(()) } else { self.0.send_commands(commands) }
    }

    fn send_data(&mut self, data: DataFormat) -> Result<(), DisplayError> {
        self.0.send_data(data)
    }
}

enum Driver<Bus> {
    Ssd1306(Ssd1306<StayingOn<Bus>, DisplaySize128x64, BasicMode>),
    Sh1106 { interface: I2CInterface<Bus>, upside_down: bool },
}

/// A connected display. After an error the controller's state is unknown: drop this and connect again.
pub struct Oled<Bus> {
    driver: Driver<Bus>,
    shown: Option<Frame>,
}

impl<Bus: I2c> Oled<Bus> {
    /// Initialises the controller that `wiring` describes.
    pub fn connect(bus: Bus, wiring: DisplayWiring) -> Result<Self, DisplayError> {
        let interface = I2CDisplayInterface::new_custom_address(bus, wiring.address);
        let driver = match wiring.controller {
            Controller::Ssd1306 => {
                let rotation = if wiring.upside_down { DisplayRotation::Rotate180 } else { DisplayRotation::Rotate0 };
                Driver::Ssd1306(Ssd1306::new(StayingOn(interface), DisplaySize128x64, rotation))
            }
            Controller::Sh1106 => Driver::Sh1106 { interface, upside_down: wiring.upside_down },
        };
        let mut oled = Self { driver, shown: None };
        oled.set_up().map(|()| oled)
    }

    /// Sends every setting, so the next frame is sent whole. It causes no flicker on a display that is already set up.
    pub fn set_up(&mut self) -> Result<(), DisplayError> {
        self.shown = None;
        match &mut self.driver {
            Driver::Ssd1306(display) => display.init_with_addr_mode(AddrMode::Horizontal),
            Driver::Sh1106 { interface, upside_down } => {
                let turn: &[u8] = if *upside_down { &[0xa0, 0xc0] } else { &[0xa1, 0xc8] };
                // Clock; 64 rows; no offset; start line 0; DC-DC on; rotation; pin layout; contrast; not inverted; on.
                let setup: [&[u8]; 10] = [
                    &[0xd5, 0x80],
                    &[0xa8, 0x3f],
                    &[0xd3, 0],
                    &[0x40],
                    &[0xad, 0x8b],
                    turn,
                    &[0xda, 0x12],
                    &[0x81, 0x80],
                    &[0xa4, 0xa6],
                    &[0xaf],
                ];
                setup.into_iter().try_for_each(|command| interface.send_commands(DataFormat::U8(command)))
            }
        }
    }

    /// Sends only the columns that changed: a whole frame takes 27 ms at 400 kHz.
    pub fn show(&mut self, frame: &Frame) -> Result<(), DisplayError> {
        let shown = self.shown.take();
        for (page, columns) in frame.pages.iter().enumerate() {
            let changed = |&x: &usize| shown.as_ref().is_none_or(|shown| shown.pages[page][x] != columns[x]);
            if let (Some(first), Some(last)) = ((0..Frame::WIDTH).find(changed), (0..Frame::WIDTH).rfind(changed)) {
                self.send(page as u8, first as u8, &columns[first..=last])?;
            }
        }
        self.shown = Some(frame.clone());
        Ok(())
    }

    fn send(&mut self, page: u8, column: u8, bytes: &[u8]) -> Result<(), DisplayError> {
        match &mut self.driver {
            Driver::Ssd1306(display) => {
                display.set_draw_area((column, page * 8), (column + bytes.len() as u8, page * 8 + 8))?;
                display.draw(bytes)
            }
            Driver::Sh1106 { interface, .. } => {
                // It has page addressing only, and 132 columns of which the glass shows the middle 128.
                let column = column + 2;
                interface.send_commands(DataFormat::U8(&[0xb0 | page, column & 0x0f, 0x10 | column >> 4]))?;
                interface.send_data(DataFormat::U8(bytes))
            }
        }
    }
}
