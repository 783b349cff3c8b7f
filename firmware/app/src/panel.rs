//! Opens whichever panel this machine has. The virtual one is always there beside it.

use crate::booth::PanelStatus;
use crate::config::{Config, PanelMode};
use earbox_board::buttons::Buttons;
use earbox_board::display::{self, Display};
use earbox_board::{Frame, Labels};
use earbox_protocol::Press;

/// The GPIO buttons and the OLED, if this machine has them.
pub struct Panel {
    /// `None` where there is only the virtual panel.
    hardware: Option<(Result<Buttons, String>, Option<Display>)>,
    pub labels: Labels,
    /// Whether the OLED shows nothing, whatever it is given.
    pub is_blank: bool,
}

/// Whether this is a Raspberry Pi. Elsewhere, I²C bus 1 may be a monitor or a battery, and must not be written to.
pub fn is_pi() -> bool {
    std::fs::read_to_string("/proc/device-tree/model").is_ok_and(|model| model.contains("Raspberry Pi"))
}

fn has_hardware(config: &Config) -> bool {
    config.panel == PanelMode::Gpio || (config.panel == PanelMode::Auto && (config.profile().chip.is_some() || is_pi()))
}

impl Panel {
    /// Starts the hardware that the settings ask for. A fault in the buttons is reported by `status`, not here.
    pub fn open(config: &Config, on_press: impl FnMut(Press) + Clone + Send + 'static) -> anyhow::Result<Self> {
        if !has_hardware(config) {
            return Ok(Self { hardware: None, labels: Labels::default(), is_blank: false });
        }
        let profile = config.profile();
        let buttons = Buttons::start(&profile, config.gpio, config.edges, on_press);
        // With no buttons this is probably not the board that was meant, so its I²C bus is left alone.
        let display =
            (buttons.is_ok() || is_pi()).then(|| Display::start(profile.display, display::open_bus)).transpose()?;
        Ok(Self { hardware: Some((buttons, display)), labels: profile.labels, is_blank: false })
    }

    /// Sends a frame to the OLED, or an empty one while it is blanked.
    pub fn show(&self, frame: &Frame) {
        let frame = if self.is_blank { &Frame::default() } else { frame };
        self.hardware.iter().flat_map(|(_, display)| display).for_each(|display| display.show(frame.clone()));
    }

    /// The health of the buttons and the display.
    pub fn status(&self) -> PanelStatus {
        let blank = self.is_blank;
        let Some((buttons, display)) = &self.hardware else {
            return PanelStatus { buttons: "virtual", blank, ..Default::default() };
        };
        let display_fault = display.as_ref().map_or(Some("it was not tried".into()), Display::fault);
        match buttons.as_ref().map(Buttons::health) {
            Ok(health) => PanelStatus {
                buttons: health.backend,
                presses_by_edge: health.by_edge,
                presses_by_polling: health.by_polling,
                stuck: health.stuck,
                buttons_fault: health.fault,
                display_fault,
                blank,
            },
            Err(cause) => PanelStatus {
                buttons: "virtual",
                buttons_fault: Some(cause.clone()),
                display_fault,
                blank,
                ..Default::default()
            },
        }
    }
}
