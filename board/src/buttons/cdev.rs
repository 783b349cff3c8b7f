//! Lines through the GPIO character device, which any kernel has.

use super::{Edge, Lines};
use crate::Profile;
use gpiocdev::line::{Bias, EdgeDetection, EdgeKind, Value, Values};
use gpiocdev::{Chip, Request};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// The chips behind the 40-pin header. Their numbers differ between boards and kernels.
const PI_CHIPS: [&str; 3] = ["pinctrl-bcm2835", "pinctrl-bcm2711", "pinctrl-rp1"];

struct Cdev {
    request: Request,
    offsets: [u32; 7],
}

/// Claims the buttons' lines, with edge detection if that is asked for and the chip supports it.
pub fn open(profile: &Profile, use_edges: bool) -> Result<Box<dyn Lines>, String> {
    let (chip, offsets) = (find_chip(profile.chip.as_deref())?, profile.pins.map(u32::from));
    let request = |edges| claim(&chip, &offsets, profile.active_high, edges);
    let request = request(use_edges).or_else(|_| request(false));
    let request = request.map_err(|error| format!("cannot claim pins {offsets:?} of {}: {error}", chip.display()))?;
    Ok(Box::new(Cdev { request, offsets }))
}

/// Claims lines as inputs, each pulled to the level of an open switch.
pub(super) fn claim(chip: &Path, offsets: &[u32], active_high: bool, edges: bool) -> gpiocdev::Result<Request> {
    let mut builder = Request::builder();
    builder.on_chip(chip).with_consumer("earbox").with_lines(offsets).as_input();
    if active_high {
        builder.with_bias(Bias::PullDown).as_active_high();
    } else {
        builder.with_bias(Bias::PullUp).as_active_low();
    }
    builder.with_edge_detection(edges.then_some(EdgeDetection::BothEdges)).request()
}

pub(super) fn find_chip(label: Option<&str>) -> Result<PathBuf, String> {
    let mut fault =
        format!("there is no GPIO chip {}", label.map_or("of a Raspberry Pi".into(), |label| format!("\"{label}\"")));
    for path in gpiocdev::chip::chips().unwrap_or_default() {
        match Chip::from_path(&path).and_then(|chip| chip.info()) {
            Ok(info) if label.map_or(PI_CHIPS.contains(&info.label.as_str()), |label| info.label == label) => {
                return Ok(path);
            }
            Ok(_) => {}
            Err(error) => fault = format!("cannot open {}: {error}", path.display()),
        }
    }
    Err(fault)
}

impl Lines for Cdev {
    fn levels(&mut self) -> Result<[bool; 7], String> {
        let mut values = Values::default();
        self.request.values(&mut values).map_err(|error| error.to_string())?;
        Ok(self.offsets.map(|offset| values.get(offset) == Some(Value::Active)))
    }

    fn edge(&mut self, timeout: Duration) -> Result<Option<Edge>, String> {
        // A wait fails when a signal cuts it short. A chip that is gone fails in `levels`.
        if !self.request.wait_edge_event(timeout).unwrap_or(false) {
            return Ok(None);
        }
        // Not `read_edge_event`, which in gpiocdev 0.8.0 takes up to eight from the kernel and drops all but one.
        let event = self.request.new_edge_event_buffer(1).read_event().map_err(|error| error.to_string())?;
        let (down, at) = (event.kind == EdgeKind::Rising, Duration::from_nanos(event.timestamp_ns));
        Ok(self.offsets.iter().position(|&offset| offset == event.offset).map(|button| Edge { button, down, at }))
    }
}
