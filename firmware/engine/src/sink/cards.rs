//! Sound cards by name, since their numbers change between boots.

use alsa::Direction;

/// An ALSA sound card.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Card {
    pub number: i32,
    /// ALSA's short id. It is the last word of the name, such as `USB`, so many products share one.
    pub id: String,
    pub name: String,
    /// The name with the maker, and without the port that the card is plugged into.
    pub full_name: String,
    /// The vendor and the product, as in `1235:8219`.
    pub usb_id: Option<String>,
    pub is_usb: bool,
    pub plays: bool,
    pub records: bool,
}

impl Card {
    /// Looks up the card with this ALSA number. `None` if there is none, or it cannot be read.
    pub fn numbered(number: i32) -> Option<Self> {
        let control = alsa::Ctl::from_card(&alsa::Card::new(number), true).ok()?;
        let info = control.card_info().ok()?;
        let (name, is_usb) = (info.get_name().unwrap_or_default(), info.get_driver().ok()? == "USB-Audio");
        let components = info.get_components().unwrap_or_default().split(' ');
        Some(Self {
            number,
            id: info.get_id().ok()?.into(),
            name: name.into(),
            full_name: without_port(info.get_longname().unwrap_or_default()).unwrap_or(name).into(),
            usb_id: components.filter_map(|component| component.strip_prefix("USB")).next().map(String::from),
            is_usb,
            plays: control.pcm_info(0, 0, Direction::Playback).is_ok(),
            records: control.pcm_info(0, 0, Direction::Capture).is_ok(),
        })
    }

    /// A string that identifies the product, whichever port it is plugged into.
    pub fn identity(&self) -> String {
        match &self.usb_id {
            Some(usb_id) => format!("{} (USB {usb_id})", self.full_name),
            None => self.full_name.clone(),
        }
    }

    /// The ALSA name of the card's first hardware PCM device.
    pub fn alsa_name(&self) -> String {
        format!("hw:CARD={},DEV=0", self.id)
    }
}

/// "Topping D10s" from "Topping D10s at usb-3f980000.usb-1.2, high speed". The kernel cuts that off at 79 bytes.
fn without_port(long_name: &str) -> Option<&str> {
    let name = long_name.rsplit_once(" at ").map_or(long_name, |(name, _)| name).trim();
    (!name.is_empty()).then_some(name)
}

/// The cards that can play, or those that can record.
pub fn cards(direction: Direction) -> Vec<Card> {
    let all = alsa::card::Iter::new().map_while(Result::ok).filter_map(|card| Card::numbered(card.get_index()));
    all.filter(|card| if direction == Direction::Capture { card.records } else { card.plays }).collect()
}

/// The card that `usb` or `card:NAME` stands for, or `None` for an ALSA name. Fails if it is missing or ambiguous.
pub fn resolve<'c>(device: &str, cards: &'c [Card]) -> Result<Option<&'c Card>, String> {
    let (wanted, matches): (_, Vec<&Card>) = match device.strip_prefix("card:").map(|name| name.trim().to_lowercase()) {
        Some(name) => {
            let exact: Vec<_> = cards.iter().filter(|card| card.id.to_lowercase() == name).collect();
            let is_named =
                |card: &&Card| [&card.name, &card.full_name].iter().any(|its| its.to_lowercase().contains(&name));
            let by_name: Vec<_> = cards.iter().filter(|card| card.name.to_lowercase().contains(&name)).collect();
            let best = [exact, by_name].into_iter().find(|found| !found.is_empty());
            (format!("sound card named \"{name}\""), best.unwrap_or_else(|| cards.iter().filter(is_named).collect()))
        }
        None if device == "usb" => ("USB sound card".into(), cards.iter().filter(|card| card.is_usb).collect()),
        None => return Ok(None),
    };
    let list = |cards: Vec<&Card>| cards.iter().map(|card| format!("card:{}", card.id)).collect::<Vec<_>>().join(", ");
    // As an input, an interface goes before a microphone, so that plugging a webcam in changes nothing.
    let playing: Vec<_> = matches.iter().copied().filter(|card| card.plays).collect();
    match (&matches[..], &playing[..]) {
        (&[card], _) | (_, &[card]) => Ok(Some(card)),
        ([], _) if cards.is_empty() => Err(format!("there is no {wanted}")),
        ([], _) => Err(format!("there is no {wanted}; found {}", list(cards.iter().collect()))),
        _ => Err(format!("there is more than one {wanted}; choose from {}", list(matches))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn card(id: &str, name: &str, is_usb: bool) -> Card {
        Card { id: id.into(), name: name.into(), is_usb, plays: true, ..Card::default() }
    }

    fn name(device: &str, cards: &[Card]) -> Result<Option<String>, String> {
        resolve(device, cards).map(|card| card.map(Card::alsa_name))
    }

    #[test]
    fn a_name_picks_one_card_or_none() {
        let cards = [
            card("Headphones", "bcm2835 Headphones", false),
            card("E30", "Topping E30", true),
            Card { full_name: "FiiO K3".into(), ..card("K3", "K3", true) },
        ];
        assert_eq!(name("card:topping", &cards).unwrap().unwrap(), "hw:CARD=E30,DEV=0");
        assert_eq!(name("card:fiio", &cards).unwrap().unwrap(), "hw:CARD=K3,DEV=0");
        assert_eq!(name("usb", &cards[..2]).unwrap().unwrap(), "hw:CARD=E30,DEV=0");
        assert_eq!(name("plughw:1", &cards), Ok(None));
        assert_eq!(name("usb", &cards[..1]).unwrap_err(), "there is no USB sound card; found card:Headphones");
        assert_eq!(
            name("usb", &cards).unwrap_err(),
            "there is more than one USB sound card; choose from card:E30, card:K3"
        );
    }

    #[test]
    fn as_an_input_an_interface_goes_before_a_microphone() {
        let cards = [Card { plays: false, ..card("Cam", "Webcam", true) }, card("USB", "Scarlett 2i2 USB", true)];
        assert_eq!(name("usb", &cards).unwrap().unwrap(), "hw:CARD=USB,DEV=0");
        assert_eq!(name("card:webcam", &cards).unwrap().unwrap(), "hw:CARD=Cam,DEV=0");
    }
}
