//! The display drivers against a model of each controller's memory, written from the data sheets.

use earbox_board::display::{Display, Oled};
use earbox_board::{Controller, DisplayWiring, Frame, Labels, Profile, draw};
use earbox_protocol::screen::{Body, Kind, TrainingView};
use earbox_protocol::{Messages, Screen};
use embedded_hal::i2c::{ErrorKind, ErrorType, I2c, Operation};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

struct Chip {
    controller: Controller,
    memory: [[u8; 132]; 8],
    page: usize,
    column: usize,
    on: bool,
    times_switched_off: usize,
    unplugged: bool,
    data_bytes: usize,
}

#[derive(Clone)]
struct Bus(Arc<Mutex<Chip>>);

impl Chip {
    fn new(controller: Controller) -> Self {
        Self {
            controller,
            memory: [[0x55; 132]; 8],
            page: 0,
            column: 0,
            on: false,
            times_switched_off: 0,
            unplugged: false,
            data_bytes: 0,
        }
    }

    fn command(&mut self, mut bytes: &[u8]) {
        let is_sh1106 = self.controller == Controller::Sh1106;
        while let [command, rest @ ..] = bytes {
            let arguments = match command {
                0x20..=0x22 | 0x8d => {
                    assert!(!is_sh1106, "an SH1106 has no command {command:#x}");
                    1 + usize::from(matches!(command, 0x21 | 0x22))
                }
                0x81 | 0xa8 | 0xad | 0xd3 | 0xd5 | 0xd9 | 0xda | 0xdb => 1,
                _ => 0,
            };
            match command {
                0x21 => self.column = rest[0].into(),
                0x22 => self.page = rest[0].into(),
                0x00..=0x0f => self.column = self.column & 0xf0 | usize::from(*command),
                0x10..=0x1f => self.column = self.column & 0x0f | usize::from(command & 0x0f) << 4,
                0xb0..=0xb7 => self.page = usize::from(command & 7),
                0xae => (self.on, self.times_switched_off) = (false, self.times_switched_off + 1),
                0xaf => self.on = true,
                _ => {}
            }
            bytes = &rest[arguments..];
        }
    }

    fn shows(&self, frame: &Frame) -> bool {
        let left = if self.controller == Controller::Sh1106 { 2 } else { 0 };
        self.on && self.memory.iter().zip(&frame.pages).all(|(memory, page)| memory[left..left + 128] == *page)
    }
}

impl ErrorType for Bus {
    type Error = ErrorKind;
}

impl I2c for Bus {
    fn transaction(&mut self, address: u8, operations: &mut [Operation]) -> Result<(), ErrorKind> {
        let chip = &mut *self.0.lock().unwrap();
        match operations {
            _ if chip.unplugged || address != 0x3c => return Err(ErrorKind::Other),
            [Operation::Write([0x00, commands @ ..])] => chip.command(commands),
            [Operation::Write([0x40, data @ ..])] => {
                chip.memory[chip.page][chip.column..][..data.len()].copy_from_slice(data);
                chip.column += data.len();
                chip.data_bytes += data.len();
            }
            other => panic!("{other:?}"),
        }
        Ok(())
    }
}

fn rig(controller: Controller) -> (Bus, DisplayWiring) {
    (
        Bus(Arc::new(Mutex::new(Chip::new(controller)))),
        DisplayWiring { controller, ..Profile::built_in("bonnet").unwrap().display },
    )
}

fn page(text: &str) -> Frame {
    draw(&Screen::text(Kind::Instructions, "Title", text), &Labels::default())
}

fn eventually(check: impl Fn() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(30);
    while !check() {
        assert!(Instant::now() < deadline);
        std::thread::sleep(Duration::from_millis(10));
    }
}

#[test]
fn both_controllers_end_up_holding_the_frame_and_get_only_what_changed() {
    for (_, controller) in Controller::NAMED {
        let (bus, wiring) = rig(controller);
        let mut oled = Oled::connect(bus.clone(), wiring).unwrap();
        for text in ["Trial 1", "Trial 2"] {
            oled.show(&page(text)).unwrap();
            assert!(bus.0.lock().unwrap().shows(&page(text)), "{controller:?}");
        }
        assert!(bus.0.lock().unwrap().data_bytes <= 1024 + 2 * 6);
    }
}

#[test]
fn a_display_that_drops_off_the_bus_comes_back() {
    let (bus, wiring) = rig(Controller::Ssd1306);
    let handle = bus.clone();
    let display = Display::start(wiring, move |_| Ok(handle.clone())).unwrap();
    display.show(page("Still here"));
    eventually(|| bus.0.lock().unwrap().shows(&page("Still here")));

    bus.0.lock().unwrap().unplugged = true;
    eventually(|| display.fault().as_deref() == Some("no display answers at 0x3c on I²C bus 1"));
    *bus.0.lock().unwrap() = Chip::new(Controller::Ssd1306);
    eventually(|| bus.0.lock().unwrap().shows(&page("Still here")) && display.fault().is_none());
}

#[test]
fn a_display_that_is_reset_and_still_answers_comes_back_and_never_flickers() {
    for (_, controller) in Controller::NAMED {
        let (bus, wiring) = rig(controller);
        let handle = bus.clone();
        let display = Display::start(wiring, move |_| Ok(handle.clone())).unwrap();
        display.show(page("Still here"));
        eventually(|| bus.0.lock().unwrap().shows(&page("Still here")));

        *bus.0.lock().unwrap() = Chip::new(controller);
        eventually(|| bus.0.lock().unwrap().shows(&page("Still here")));
        assert_eq!((display.fault(), bus.0.lock().unwrap().times_switched_off), (None, 0));
    }
}

#[test]
fn letters_of_several_scripts_have_their_own_glyphs() {
    for letter in "żłěřůőßñøЖΩğąș".chars() {
        assert_ne!(page(&letter.to_string()), page("?"), "{letter}");
    }
    assert_eq!(page("日"), page("?"));
}

#[test]
fn a_missing_curve_is_not_drawn_as_a_flat_one() {
    let flat = TrainingView::new(None, &Default::default(), 48_000, Vec::new(), &Messages::PANEL);
    let [missing, blank] =
        [flat.caption.clone(), String::new()].map(|caption| TrainingView { curve_db: vec![], caption, ..flat.clone() });
    let [flat, missing, blank] = [flat, missing, blank]
        .map(|view| draw(&Screen::new(Kind::Training, "", Body::Training(view)), &Labels::default()));
    assert!(missing != flat && missing != blank);
}

#[test]
fn profiles_load_and_a_doubled_pin_is_named() {
    assert_eq!(Profile::built_in("bonnet").unwrap().pins, [5, 6, 17, 27, 23, 4, 22]);
    let doubled = Profile::BUILT_IN[0].1.replace("x = 13", "x = 5");
    assert_eq!(Profile::read(&doubled).unwrap_err().to_string(), "line 7: pin 5 is given to two buttons");
}
