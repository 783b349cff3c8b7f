//! How a panel is wired.

use earbox_formats::Problems;
use earbox_formats::document::{self, Table};
use earbox_protocol::Button;

/// What the screens call each button, in the order of [`Button::ALL`].
#[derive(Clone, Debug, PartialEq)]
pub struct Labels([String; 7]);

impl Default for Labels {
    fn default() -> Self {
        Self(["A", "B", "X", "◀", "▶", "OK", "BACK"].map(String::from))
    }
}

impl Labels {
    /// The label of one button.
    pub fn of(&self, button: Button) -> &str {
        &self.0[button as usize]
    }
}

/// The display's controller chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Controller {
    Ssd1306,
    /// Often sold as an SSD1306, and shows garbage when driven as one.
    Sh1106,
}

impl Controller {
    /// Each controller with its name in a profile.
    pub const NAMED: [(&str, Self); 2] = [("ssd1306", Self::Ssd1306), ("sh1106", Self::Sh1106)];
}

/// The display's controller, I²C bus and address, and orientation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DisplayWiring {
    pub controller: Controller,
    pub bus: usize,
    pub address: u8,
    pub upside_down: bool,
}

/// The wiring of a panel's buttons, knob and display.
#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    /// Line numbers, in the order of [`Button::ALL`].
    pub pins: [u8; 7],
    /// A rotary encoder: the line that closes first when it turns clockwise, and the other.
    pub knob: Option<[u8; 2]>,
    /// Buttons pull their line up to 3.3 V, and not down to ground.
    pub active_high: bool,
    /// The label of the GPIO chip, where it is not a Pi's own.
    pub chip: Option<String>,
    pub labels: Labels,
    pub display: DisplayWiring,
}

impl Profile {
    /// The name and the TOML text of each profile that is built in.
    pub const BUILT_IN: [(&str, &str); 2] = [
        ("handwired", include_str!("../profiles/handwired.toml")),
        ("bonnet", include_str!("../profiles/bonnet.toml")),
    ];

    /// The built-in profile with this name, in any letter case.
    pub fn built_in(name: &str) -> Option<Self> {
        let (_, toml) = Self::BUILT_IN.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))?;
        Self::read(toml).ok()
    }

    /// Parses a profile from TOML, or lists its problems.
    pub fn read(toml: &str) -> Result<Self, Problems> {
        document::read(toml, "a panel profile", |profile| {
            let active_high = profile.flag("active_high").unwrap_or(false);
            let chip = profile.name("chip");
            let labels = profile.table("labels", "[labels]", read_labels).unwrap_or_default();
            let pins = profile.table(profile.need("buttons"), "[buttons]", read_pins);
            let knob = profile.table("knob", "[knob]", |knob| {
                let [a, b] = ["a", "b"].map(|name| knob.count(knob.need(name), 0..=255).map(|pin| pin as u8));
                let is_taken = a == b || pins.iter().flatten().any(|pin| [a, b].contains(&Some(*pin)));
                let both = [a?, b?];
                if is_taken { knob.refuse("a", "the knob needs two pins of its own") } else { Some(both) }
            });
            let display = profile.table(profile.need("display"), "[display]", |display| {
                Some(DisplayWiring {
                    controller: display.choice("controller", &Controller::NAMED).unwrap_or(Controller::Ssd1306),
                    bus: display.count("bus", 0..=255).unwrap_or(1),
                    address: display.count("address", 0x08..=0x77).unwrap_or(0x3c) as u8,
                    upside_down: display.flag("upside_down").unwrap_or(false),
                })
            });
            Some(Self { pins: pins?, knob, active_high, chip, labels, display: display? })
        })
    }
}

fn read_pins(table: &Table) -> Option<[u8; 7]> {
    let mut pins = Vec::new();
    for name in Button::ALL.map(Button::name) {
        match table.count(table.need(name), 0..=255).map(|pin| pin as u8) {
            Some(pin) if pins.contains(&pin) => table.complain(name, format!("pin {pin} is given to two buttons")),
            pin => pins.extend(pin),
        }
    }
    pins.try_into().ok()
}

fn read_labels(table: &Table) -> Option<Labels> {
    let mut labels = Labels::default();
    for (button, label) in Button::ALL.into_iter().zip(&mut labels.0) {
        match table.name(button.name()) {
            Some(given) if given.chars().count() > 4 => {
                table.complain(button.name(), "a label has at most 4 characters")
            }
            Some(given) => *label = given,
            None => {}
        }
    }
    Some(labels)
}
