//! Sound cards by name, since their numbers change between boots; and their own volume controls.

use alsa::Round;
use alsa::mixer::{MilliBel, Mixer, Selem, SelemChannelId};

#[derive(Clone, Debug, PartialEq)]
pub struct Card {
    pub id: String,
    pub name: String,
    pub is_usb: bool,
}

/// The cards that can play.
pub fn cards() -> Vec<Card> {
    let describe = |card: alsa::Card| {
        let control = alsa::Ctl::from_card(&card, true).ok()?;
        control.pcm_info(0, 0, alsa::Direction::Playback).ok()?;
        let info = control.card_info().ok()?;
        let is_usb = info.get_driver().ok()? == "USB-Audio";
        Some(Card { id: info.get_id().ok()?.into(), name: info.get_name().ok()?.into(), is_usb })
    };
    alsa::card::Iter::new().map_while(Result::ok).filter_map(describe).collect()
}

/// Turns `usb` and `card:NAME` into an ALSA name. It takes one card or none, and never guesses.
pub fn resolve(device: &str, cards: &[Card]) -> Result<String, String> {
    let (wanted, matches): (_, Vec<&Card>) = match device.strip_prefix("card:").map(|name| name.trim().to_lowercase()) {
        Some(name) => {
            let exact: Vec<_> = cards.iter().filter(|card| card.id.to_lowercase() == name).collect();
            let partial = cards.iter().filter(|card| card.name.to_lowercase().contains(&name));
            (format!("sound card named \"{name}\""), if exact.is_empty() { partial.collect() } else { exact })
        }
        None if device == "usb" => ("USB sound card".into(), cards.iter().filter(|card| card.is_usb).collect()),
        None => return Ok(device.into()),
    };
    let list = |cards: Vec<&Card>| cards.iter().map(|card| format!("card:{}", card.id)).collect::<Vec<_>>().join(", ");
    match matches[..] {
        [card] => Ok(format!("hw:CARD={},DEV=0", card.id)),
        [] if cards.is_empty() => Err(format!("there is no {wanted}")),
        [] => Err(format!("there is no {wanted}; found {}", list(cards.iter().collect()))),
        _ => Err(format!("there is more than one {wanted}; choose from {}", list(matches))),
    }
}

/// Sets the card's output to `db` in all, and says what each control now reads.
pub fn set_mixer(card: i32, db: f64) -> alsa::Result<String> {
    /// These feed an input to the headphones, where it would be noise in the test.
    const MONITORS: [&str; 5] = ["Mic", "Line In", "Sidetone", "Capture", "Beep"];
    let mixer = Mixer::new(&format!("hw:{card}"), false)?;
    let mut readings = Vec::new();
    for control in mixer.iter().filter_map(Selem::new) {
        let name = control.get_id().get_name()?.to_owned();
        let is_monitor = MONITORS.iter().any(|monitor| name.contains(monitor));
        // A switch with no volume is some other option of the card's, and is left alone.
        if control.has_playback_switch() && (is_monitor || control.has_playback_volume()) {
            control.set_playback_switch_all(i32::from(!is_monitor))?;
        }
        if is_monitor || !control.has_playback_volume() {
            continue;
        }
        // Controls in series add up, so only the first one attenuates.
        let wanted = MilliBel::from_db(if readings.is_empty() { db as f32 } else { 0.0 });
        let set = control.set_playback_db_all(wanted, Round::Floor);
        readings.push(match set.and_then(|()| control.get_playback_vol_db(SelemChannelId::FrontLeft)) {
            Ok(reading) => format!("{name} {} dB", reading.to_db()),
            Err(_) => {
                control.set_playback_volume_all(control.get_playback_volume_range().1)?;
                format!("{name} at its maximum")
            }
        });
    }
    Ok(if readings.is_empty() { "no volume control".into() } else { readings.join(", ") })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_picks_one_card_or_none() {
        let card = |id: &str, name: &str, is_usb| Card { id: id.into(), name: name.into(), is_usb };
        let cards = [
            card("Headphones", "bcm2835 Headphones", false),
            card("E30", "Topping E30", true),
            card("K3", "FiiO K3", true),
        ];
        assert_eq!(resolve("card:topping", &cards).unwrap(), "hw:CARD=E30,DEV=0");
        assert_eq!(resolve("usb", &cards[..2]).unwrap(), "hw:CARD=E30,DEV=0");
        assert_eq!(resolve("plughw:1", &cards).unwrap(), "plughw:1");
        assert_eq!(resolve("usb", &cards[..1]).unwrap_err(), "there is no USB sound card; found card:Headphones");
        assert_eq!(
            resolve("usb", &cards).unwrap_err(),
            "there is more than one USB sound card; choose from card:E30, card:K3"
        );
    }
}
