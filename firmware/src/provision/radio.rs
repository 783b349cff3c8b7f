//! Firmware for the Zero 2 W's second kind of radio, which Debian does not ship and the tech copies onto the card.

use earbox_app::files::read_up_to;
use std::path::{Path, PathBuf};

/// Where the firmware is written, under the folder that the kernel searches first.
pub const FOLDER: &str = "firmware/brcm";

/// What the kernel asks for: the program, the board's parameters, and the list of channels.
pub const NAMES: [&str; 3] = ["brcmfmac43430b0-sdio.bin", "brcmfmac43430b0-sdio.txt", "brcmfmac43430b0-sdio.clm_blob"];

/// Raspberry Pi's names for the same files.
const THEIR_NAMES: [&str; 3] = ["brcmfmac43436-sdio.bin", "brcmfmac43436-sdio.txt", "brcmfmac43436-sdio.clm_blob"];

/// The program has about 400 KB. A symbolic link that was copied as a file has a few bytes.
const MIN_BYTES: [usize; 3] = [100_000, 100, 100];
const MAX_BYTES: usize = 4 << 20;

/// Reads the content of each of [`NAMES`] from the boot partition. Either all three are there, or none.
pub fn firmware(boot: &Path) -> Result<[Option<Vec<u8>>; 3], String> {
    let paths = [0, 1, 2].map(|part| find(boot, THEIR_NAMES[part]).or_else(|| find(boot, NAMES[part])));
    let mut files = [None, None, None];
    for (part, path) in paths.iter().enumerate().filter(|_| paths.iter().any(Option::is_some)) {
        let unusable = |cause: &str| format!("The Wi-Fi firmware is not used: {} {cause}.", THEIR_NAMES[part]);
        let content = read_up_to(path.as_ref().ok_or_else(|| unusable("is missing"))?, MAX_BYTES).ok();
        let content = content
            .filter(|content| content.len() <= MAX_BYTES)
            .ok_or_else(|| unusable("cannot be read, or is too large"))?;
        if content.trim_ascii_start().starts_with(b"<") {
            return Err(unusable("is a web page; download the file itself"));
        } else if content.len() < MIN_BYTES[part] {
            return Err(unusable("is cut short, or is only a link"));
        }
        files[part] = Some(content);
    }
    Ok(files)
}

/// Finds a file, also with .txt added: Windows hides extensions, and browsers add it to what they take for text.
fn find(boot: &Path, name: &str) -> Option<PathBuf> {
    [boot.join(name), boot.join(format!("{name}.txt"))].into_iter().find(|path| path.is_file())
}
