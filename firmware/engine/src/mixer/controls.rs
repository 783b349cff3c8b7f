//! Reads a card's playback controls into plain values, and writes single ones back.

use alsa::ctl::{ElemId, ElemIface, ElemType, ElemValue};
use alsa::mixer::{MilliBel, Mixer, Selem, SelemChannelId};
use alsa::{Ctl, HCtl, Round};

/// Levels at or below this count as muted. ALSA reports a step that mutes as −99,999.99 dB.
pub const MUTED_DB: f64 = -200.0;

/// Some devices declare a range of a fraction of a decibel, which says nothing of their real gain.
const MIN_CREDIBLE_SPAN_DB: f64 = 3.0;

/// A volume or a switch.
#[derive(Clone, Debug, PartialEq)]
pub struct Control {
    /// The name, without ALSA's "Playback Volume" or "Playback Switch".
    pub name: String,
    /// Tells apart controls of the same name.
    pub index: u32,
    /// The value of each channel, in the card's own steps.
    pub steps: Vec<i32>,
    pub scale: Option<Scale>,
    id: ElemId,
}

/// A volume's readings in dB, for a control that has a credible dB scale.
#[derive(Clone, Debug, PartialEq)]
pub struct Scale {
    /// The present level of each channel.
    pub levels_db: Vec<f64>,
    pub lowest_db: f64,
}

impl Control {
    /// The control's name and index, as `amixer` writes them.
    pub fn label(&self) -> String {
        label(&self.name, self.index)
    }
}

fn label(name: &str, index: u32) -> String {
    if index == 0 { name.into() } else { format!("{name},{index}") }
}

/// Any control at all, whether or not the box knows what it does.
#[derive(Clone, Debug, PartialEq)]
pub struct Element {
    /// ALSA's whole name, and the index if it is not 0.
    pub label: String,
    pub values: Vec<i32>,
    kind: ElemType,
    /// ALSA's numeric id, kept because threads cannot share an `ElemId`.
    numid: u32,
}

impl Element {
    /// True if this is the same ALSA element as `control`.
    pub fn is(&self, control: &Control) -> bool {
        self.numid == control.id.get_numid()
    }

    /// False for input controls and status readouts, going by the name: they do not affect the output's level.
    pub fn may_change_level(&self) -> bool {
        const HARMLESS: &str =
            "Capture Mic Microphone Sidetone Beep ADC Phantom Jack Meter Peak Status Sync Valid Validity Rate";
        let is_harmless = |word: &str| HARMLESS.split(' ').any(|harmless| word.eq_ignore_ascii_case(harmless));
        !self.label.split([' ', ',']).any(is_harmless) && self.label != "Auto Gain Control"
    }
}

/// A snapshot of a card's mixer controls.
#[derive(Debug, Default)]
pub struct Controls {
    pub elements: Vec<Element>,
    pub volumes: Vec<Control>,
    pub switches: Vec<Control>,
    /// Each enumerated control's name, and the item that is chosen.
    pub selectors: Vec<(String, String)>,
}

impl Controls {
    /// The mute switch with the same name and index as `volume`, if there is one.
    pub fn switch_of(&self, volume: &Control) -> Option<&Control> {
        self.switches.iter().find(|switch| (&switch.name, switch.index) == (&volume.name, volume.index))
    }
}

/// An open handle on a card's ALSA control interface.
pub struct CardControls {
    name: String,
    ctl: Ctl,
}

impl CardControls {
    /// Opens the controls of the card with this ALSA number.
    pub fn open(card_number: i32) -> alsa::Result<Self> {
        let name = format!("hw:{card_number}");
        Ok(Self { ctl: Ctl::new(&name, false)?, name })
    }

    /// Reads every mixer control. One that cannot be read is left out.
    pub fn read(&self) -> alsa::Result<Controls> {
        let list = HCtl::new(&self.name, false)?;
        list.load()?;
        let mut controls = Controls { selectors: self.read_selectors().unwrap_or_default(), ..Controls::default() };
        for element in list.elem_iter() {
            let (Ok(id), Ok(info)) = (element.get_id(), element.info()) else { continue };
            let Some(name) = id.get_name().ok().filter(|_| id.get_interface() == ElemIface::Mixer) else { continue };
            let Ok(steps) = self.read_values(&id, info.get_type(), info.get_count() as usize) else { continue };
            let element = Element {
                label: label(name, id.get_index()),
                values: steps.clone(),
                kind: info.get_type(),
                numid: id.get_numid(),
            };
            controls.elements.extend((!steps.is_empty()).then_some(element));
            let (kind, name) = match info.get_type() {
                ElemType::Integer => (&mut controls.volumes, playback_name(name, "Volume")),
                ElemType::Boolean => (&mut controls.switches, playback_name(name, "Switch")),
                _ => continue,
            };
            let Some(name) = name.map(String::from) else { continue };
            kind.push(Control { name, index: id.get_index(), scale: self.scale(&id, &steps), steps, id });
        }
        Ok(controls)
    }

    /// Only ALSA's simple mixer gives the names of a selector's items.
    fn read_selectors(&self) -> alsa::Result<Vec<(String, String)>> {
        let mixer = Mixer::new(&self.name, false)?;
        let chosen = |selector: Selem| {
            let item = selector.get_enum_item(SelemChannelId::mono()).ok()?;
            Some((selector.get_id().get_name().ok()?.into(), selector.get_enum_item_name(item).ok()?))
        };
        Ok(mixer.iter().filter_map(Selem::new).filter(Selem::is_enumerated).filter_map(chosen).collect())
    }

    /// Reads a control's value for each channel. Empty unless it is an integer, a switch or an enumeration.
    fn read_values(&self, id: &ElemId, kind: ElemType, channels: usize) -> alsa::Result<Vec<i32>> {
        let mut value = match kind {
            ElemType::Integer | ElemType::Boolean => integers(id)?,
            ElemType::Enumerated => ElemValue::new(kind)?,
            _ => return Ok(Vec::new()),
        };
        value.set_id(id);
        self.ctl.elem_read(&mut value)?;
        let read = |channel| value.get_integer(channel).or_else(|| value.get_enumerated(channel)?.try_into().ok());
        Ok((0..channels as u32).map_while(read).collect())
    }

    fn scale(&self, id: &ElemId, steps: &[i32]) -> Option<Scale> {
        let (lowest, highest) = self.ctl.get_db_range(id).ok()?;
        let levels_db = steps.iter().map(|&step| self.db_at(id, step.into())).collect::<Option<_>>()?;
        (db(highest) - db(lowest) >= MIN_CREDIBLE_SPAN_DB).then_some(Scale { levels_db, lowest_db: db(lowest) })
    }

    fn db_at(&self, id: &ElemId, step: i64) -> Option<f64> {
        self.ctl.convert_to_db(id, step).ok().map(db)
    }

    /// True if the element's values have changed since it was read. False if it cannot be read.
    pub fn has_moved(&self, Element { numid, kind, values, .. }: &Element) -> bool {
        let mut id = ElemId::new(ElemIface::Mixer);
        id.set_numid(*numid);
        self.read_values(&id, *kind, values.len()).is_ok_and(|now| now != *values)
    }

    /// The highest step that is not above `wanted_db`, or else the lowest that still sounds.
    pub fn step_for(&self, control: &Control, wanted_db: f64) -> Option<i32> {
        let wanted = MilliBel((100.0 * wanted_db + 1e-6).floor() as i64);
        let step = self.ctl.convert_from_db(&control.id, wanted, Round::Floor).ok()?;
        // On some scales ALSA's rounding down lands one step too high.
        let is_too_high = self.db_at(&control.id, step)? > wanted_db && step > self.lowest_step(control)?.into();
        let step = step - i64::from(is_too_high);
        i32::try_from(step + i64::from(self.db_at(&control.id, step)? <= MUTED_DB)).ok()
    }

    /// The step at the bottom of a volume's dB scale. `None` without a scale.
    pub fn lowest_step(&self, control: &Control) -> Option<i32> {
        let lowest = self.ctl.get_db_range(&control.id).ok()?.0;
        i32::try_from(self.ctl.convert_from_db(&control.id, lowest, Round::Floor).ok()?).ok()
    }

    /// Tests for write access by writing back the present value, as the alsa crate does not expose access flags.
    pub fn is_writable(&self, control: &Control) -> bool {
        self.write(control, &control.steps)
    }

    /// Writes a step to each channel. Returns false if the card refused.
    pub fn write(&self, control: &Control, steps: &[i32]) -> bool {
        let Ok(mut value) = integers(&control.id) else { return false };
        for (channel, &step) in (0..).zip(steps) {
            value.set_integer(channel, step);
        }
        self.ctl.elem_write(&value).is_ok()
    }

    /// Writes the same step to every channel. Returns false if the card refused.
    pub fn write_all(&self, control: &Control, step: i32) -> bool {
        self.write(control, &vec![step; control.steps.len()])
    }
}

/// The kernel holds a switch's values as integers too.
fn integers(id: &ElemId) -> alsa::Result<ElemValue> {
    let mut value = ElemValue::new(ElemType::Integer)?;
    value.set_id(id);
    Ok(value)
}

fn db(hundredths: MilliBel) -> f64 {
    (hundredths.0 as f64 / 100.0).max(MUTED_DB)
}

/// "PCM" from "PCM Playback Volume". The kernel cuts names off at 43 bytes, so the ending may be incomplete.
fn playback_name<'n>(name: &'n str, kind: &str) -> Option<&'n str> {
    match name.rsplit_once("Playback") {
        Some((stem, ending)) => kind.starts_with(ending.trim()).then(|| stem.trim()),
        None => name.strip_suffix(kind).map(str::trim).filter(|stem| is_output_word(stem)),
    }
}

/// True for the name of an output control. Some codecs leave "Playback" out of these.
fn is_output_word(stem: &str) -> bool {
    ["Master", "DAC", "Headphone", "Speaker", "Lineout", "Line Out"].contains(&stem)
}

#[test]
fn names_lose_their_endings_also_when_cut_short() {
    let volume = |name| playback_name(name, "Volume");
    assert_eq!(volume("D10s  Playback Volume"), Some("D10s"));
    assert_eq!(volume("xCORE USB Audio 2.0 Output 1 Playback Volu"), Some("xCORE USB Audio 2.0 Output 1"));
    assert_eq!(volume("Headphone Volume"), Some("Headphone"));
    assert_eq!(["Mic Capture Volume", "Mic Boost Volume", "Playback Channel Map"].map(volume), [None; 3]);
}
