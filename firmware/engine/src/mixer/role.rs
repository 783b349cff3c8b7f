//! What a playback volume is for. ALSA says that only by its name, so a name that is not known is left alone.

/// The purpose of a playback control.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The volume of the card's output as a whole, such as `PCM` or `Headphone`.
    Main,
    /// The volume of one socket of an interface, counted from 1. A stereo control covers the next socket too.
    Output(usize),
    /// Feeds an input to the headphones, where it would be noise in the test.
    Monitor,
    /// One input's share in one output of a routing matrix.
    CrossPoint,
    Unknown,
}

/// Volumes that all of the card's sound passes.
const SHARED: [&str; 6] = ["", "Master", "PCM", "Digital", "Analogue", "DAC"];
/// Volumes of one socket, of which the card may have others.
pub const SOCKETS: [&str; 7] = ["Front", "Headphone", "Headphones", "Headset", "Speaker", "Line Out", "Lineout"];

const MONITOR_WORDS: [&str; 8] = ["Mic", "Microphone", "Sidetone", "Capture", "Beep", "In", "Aux", "CD"];

impl Role {
    /// Classifies a control by name. `product` is the card's full name, after which many USB DACs name their volume.
    pub fn of(name: &str, product: &str) -> Self {
        let words: Vec<_> = name.split_whitespace().collect();
        let names_an_input = words.iter().any(|word| MONITOR_WORDS.contains(word));
        let is_output_named = words.contains(&"Output") || name.ends_with("Clock Selector");
        match (words.first().copied(), number_in(name)) {
            _ if SHARED.contains(&name) || SOCKETS.contains(&name) => Self::Main,
            // The USB driver's name for a line input.
            _ if name == "Line" => Self::Monitor,
            _ if format!(" {product} ").contains(&format!(" {name} ")) => {
                if names_an_input {
                    Self::Unknown
                } else {
                    Self::Main
                }
            }
            _ if words.iter().any(|word| ["Mix", "Matrix", "-"].contains(word) || word.matches('-').count() > 1) => {
                Self::CrossPoint
            }
            _ if names_an_input => Self::Monitor,
            (Some("Line" | "Analogue"), Some(number @ 1..)) => Self::Output(number),
            (Some("Master"), Some(pair @ 1..)) => Self::Output(2 * pair - 1),
            (_, None) if is_output_named => Self::Main,
            _ => Self::Unknown,
        }
    }
}

/// The first word that is a whole number.
pub fn number_in(name: &str) -> Option<usize> {
    name.split_whitespace().find_map(|word| word.parse::<u16>().ok()).map(usize::from)
}

#[test]
fn real_cards_names_get_their_roles() {
    use Role::*;
    for (name, product, role) in [
        ("PCM", "Burr-Brown from TI USB Audio DAC", Main),
        ("D10s", "Topping D10s", Main),
        ("xCORE USB Audio 2.0 Output", "XMOS xCORE USB Audio 2.0", Main),
        ("UMC404HD 192k Output", "BEHRINGER UMC404HD 192k", Main),
        ("Audio Output Volume Control", "QEMU QEMU USB Audio", Main),
        ("Line 03 (Headphones L)", "Focusrite Scarlett 4i4 USB", Output(3)),
        ("Analogue 12", "Focusrite Scarlett 18i20 4th Gen", Output(12)),
        ("Master 2 (Headphone)", "Focusrite Scarlett 6i6 USB", Output(3)),
        ("Master HW", "Focusrite Scarlett 4i4 4th Gen", Unknown),
        ("Main Group Output 1 Trim", "Focusrite Scarlett 16i16 4th Gen", Unknown),
        ("Monitor 1 Mix A Input 01", "Focusrite Scarlett 2i2 4th Gen", CrossPoint),
        ("Matrix 01 Mix A", "Focusrite Scarlett 6i6 USB", CrossPoint),
        ("Mic-AN1-PH3", "RME Babyface Pro", CrossPoint),
        ("AIn1 - Out1", "M-Audio Fast Track Ultra", CrossPoint),
        ("Line", "C-Media USB Sound Device", Monitor),
        ("Line In", "C-Media USB Sound Device", Monitor),
        ("Front Mic", "HDA Intel PCH", Monitor),
        ("Stereo Microphone", "Blue Yeti Stereo Microphone", Unknown),
        ("Loopback", "Some Interface", Unknown),
    ] {
        assert_eq!(Role::of(name, product), role, "{name}");
    }
}
