//! `earbox provision`: whatever earbox.txt holds, the box gets settings that it can start on.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;
use tempfile::TempDir;

const TEMPLATE: &str = include_str!("../../image/boot/earbox.txt");
const SSH_KEY: &str = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA tech@laptop";

struct Card(TempDir);

impl Card {
    fn blank() -> Self {
        let card = Self(TempDir::new().unwrap());
        fs::create_dir(card.0.path().join("boot")).unwrap();
        card
    }

    fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        fs::write(self.0.path().join("boot").join(name), content).unwrap();
        self
    }

    fn earbox(&self, arguments: &str) -> std::process::Output {
        Command::new(env!("CARGO_BIN_EXE_earbox")).args(arguments.split(' ')).current_dir(&self.0).output().unwrap()
    }

    fn with_certificate(self) -> Self {
        let make = "req -x509 -newkey ed25519 -nodes -subj /CN=earbox.local -out boot/cert.pem -keyout boot/key.pem";
        assert!(Command::new("openssl").args(make.split(' ')).current_dir(&self.0).output().unwrap().status.success());
        self
    }

    fn boot(self) -> Self {
        let output = self.earbox("provision --boot boot --out out");
        assert!(output.status.success(), "{output:?}");
        self
    }

    fn out(&self, name: &str) -> Option<String> {
        fs::read_to_string(self.0.path().join("out").join(name)).ok()
    }

    fn mode(&self, name: &str) -> u32 {
        fs::metadata(self.0.path().join("out").join(name)).unwrap().permissions().mode() & 0o777
    }

    #[track_caller]
    fn has(&self, name: &str, parts: &[&str]) {
        let text = self.out(name).unwrap_or_else(|| panic!("there is no {name}"));
        parts.iter().for_each(|part| assert!(text.contains(part), "{part:?} is not in {name}:\n{text}"));
    }

    /// What the daemon makes of the settings that it is given. `doctor` loads them as it does.
    fn daemon_finds(&self) -> String {
        let output = self.earbox("doctor --json --config out/earbox.conf --data data --audio none --panel virtual");
        let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(report["checks"][0]["name"], "settings", "{report}");
        report["checks"][0]["detail"].as_str().unwrap().into()
    }
}

fn boot(settings: impl AsRef<[u8]>) -> Card {
    Card::blank().with("earbox.txt", settings).boot()
}

#[test]
fn the_shipped_file_gives_a_quiet_box_with_the_demo_and_no_way_in() {
    let card = boot(TEMPLATE);
    card.has("earbox.conf", &["ceiling = \"-20\"", "demo = \"yes\"", "audio = \"usb\"", "listen = \"[::]:80\""]);
    card.has("wired.network", &["DHCP=yes", "LinkLocalAddressing=yes"]);
    for absent in ["earbox-problems.txt", "authorized_keys", "wpa_supplicant.conf", "wireless.network"] {
        assert_eq!(card.out(absent), None);
    }
    assert_eq!(card.daemon_finds(), "no mistakes");
}

#[test]
fn each_example_in_the_shipped_file_works_once_its_hash_is_taken_away() {
    let uncommented = TEMPLATE.lines().map(|line| match line.strip_prefix('#') {
        Some(setting) if setting.starts_with("ssh_key") => format!("ssh_key = {SSH_KEY}\n"),
        Some(setting) if setting.starts_with(char::is_alphabetic) => format!("{setting}\n"),
        _ => format!("{line}\n"),
    });
    let card = Card::blank().with("earbox.txt", uncommented.collect::<String>());
    let card = card.with("ParametricEQ.txt", "Preamp: -3 dB").with_certificate().boot();
    assert_eq!(card.out("earbox-problems.txt"), None);
    card.has("earbox.conf", &["listen = \"[::]:443\"", "tls_key = \"tls_key.pem\"", "input = \"usb\""]);
    card.has("tls_key.pem", &["PRIVATE KEY"]);
    assert_eq!([card.mode("tls_key.pem"), card.mode("tls_cert.pem")], [0o600; 2]);
    card.has("authorized_keys", &[SSH_KEY]);
    card.has("wireless.network", &["Address=192.168.1.50/24", "Gateway=192.168.1.1", "NTP=192.168.1.1"]);
    card.has("wired.network", &["DHCP=yes"]);
    assert_eq!(card.daemon_finds(), "no mistakes");
}

#[test]
fn every_way_that_an_editor_saves_it_reads_the_same() {
    let text =
        "name = Booth-2\nwifi_name = \"Słuch\"\nwifi_password = zażółć gęślą\nwifi_country = pl\nceiling = -25\n";
    let crlf = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{crlf}");
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
    let files = |card: &Card| ["earbox.conf", "hostname", "wpa_supplicant.conf"].map(|name| card.out(name));

    let plain = boot(text);
    plain.has("hostname", &["booth-2\n"]);
    plain.has("wpa_supplicant.conf", &["country=PL", "ssid=53c582756368\n", "psk=\"zażółć gęślą\"\n"]);
    for saved in [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&crlf, u16::to_le_bytes),
        text.replace('\n', "\r").into(),
        text.replace("\"Słuch\"", "“Słuch”").into(),
        marked.into(),
        crlf.into(),
    ] {
        assert_eq!(files(&boot(&saved)), files(&plain), "{saved:?}");
    }
    assert_eq!(files(&Card::blank().with("earbox.txt.txt", text).boot()), files(&plain));
}

#[test]
fn a_mistake_costs_only_its_own_line_and_is_named() {
    let card =
        boot("name = booth-3\nprofle = bonnet\naddress = 192.168.1\nrate 44100\nceiling = -12\nssh_key = AAAA\n");
    let mistakes = [
        "earbox.txt: line 2: there is no setting \"profle\"; did you mean `profile`?",
        "line 3: address is \"192.168.1\"",
        "line 4: write it as name = value",
        "line 6: ssh_key must be",
    ];
    card.has("earbox-problems.txt", &mistakes);
    card.has("earbox.conf", &["name = \"booth-3\"", "ceiling = \"-12\""]);
    card.has("wired.network", &["DHCP=yes"]);
    assert_eq!(card.out("authorized_keys"), None);
    let shown = card.daemon_finds();
    assert!(mistakes.iter().all(|mistake| shown.contains(mistake)), "{shown}");
}

#[test]
fn a_lost_ceiling_makes_the_box_quieter() {
    let lost = ["ceiling = 10", "celing = -20", "", "name = booth", "ceiling =", "#ceiling = -20", "ceiling = # -20"];
    let in_doubt = ["mixer = -2O", "mixr = -4", "mixer -4", "ceiling_spl = 8O", "Ceiling: -5", "ceiling = -5"];
    let in_doubt = in_doubt.map(|line| boot(format!("ceiling = -6\n{line}")));
    for card in lost.map(boot).into_iter().chain(in_doubt).chain([Card::blank().boot()]) {
        card.has("earbox.conf", &["ceiling = \"-30\""]);
        card.has("earbox-problems.txt", &["To be safe, the ceiling is -30 dB."]);
        card.has("earbox.conf", &["To be safe, the ceiling is -30 dB."]);
    }
    for (lines, expected) in [
        ("ceiling = -45\nmixr = keep", "ceiling = \"-45\""),
        ("ceiling = -35\nmixr = -40", "ceiling = \"-75\""),
        ("ceiling = -60 dBFS", "ceiling = \"-60 dBFS\""),
        ("ceiling = 40", "ceiling = \"-40\""),
        ("ceiling = -90", "ceiling = \"-80\""),
        ("ceiling = -20\nceiling = -50", "ceiling = \"-50\""),
        ("ceiling = -40\nceiling_spl = 70 dB(A)", "ceiling_spl = \"70\""),
    ] {
        boot(lines).has("earbox.conf", &[expected]);
    }
}

#[test]
fn radio_firmware_is_taken_under_the_kernels_names_and_only_whole() {
    let program = vec![7; 400_000];
    let with_rest = |card: Card| {
        card.with("brcmfmac43436-sdio.txt.txt", [b'#'; 900]).with("brcmfmac43436-sdio.clm_blob", [1; 4000])
    };
    let card = |program: &[u8]| Card::blank().with("earbox.txt", TEMPLATE).with("brcmfmac43436-sdio.bin", program);
    let whole = with_rest(card(&program)).boot();
    let lengths = ["bin", "txt", "clm_blob"]
        .map(|kind| whole.out(&format!("firmware/brcm/brcmfmac43430b0-sdio.{kind}")).unwrap().len());
    assert_eq!((lengths, whole.out("earbox-problems.txt")), ([400_000, 900, 4000], None));

    for (card, cause) in [
        (card(&program), "brcmfmac43436-sdio.txt is missing"),
        (with_rest(card(b"\n<!DOCTYPE html>")), "brcmfmac43436-sdio.bin is a web page"),
        (with_rest(card(b"brcmfmac43436f-sdio.bin")), "is only a link"),
    ] {
        let card = card.boot();
        card.has("earbox-problems.txt", &[cause]);
        assert_eq!(card.out("firmware/brcm/brcmfmac43430b0-sdio.bin"), None);
    }
}

#[test]
fn channels_are_read_as_people_write_them() {
    for outputs in ["3, 4", "3,4", "3 4", "3/4", "3+4", "3-4", "3 and 4", "[3, 4]", "\"3; 4\""] {
        assert_eq!(boot(format!("ceiling = -20\noutputs = {outputs}")).out("earbox-problems.txt"), None, "{outputs}");
    }
    for outputs in ["3", "3, 3", "0, 1", "1, 2, 3", "3.4", "-3, 4", "64, 65", "left, right"] {
        boot(format!("outputs = {outputs}"))
            .has("earbox-problems.txt", &["line 1: outputs is", "two different channels"]);
    }
}

#[test]
fn the_daemon_can_read_the_notice_of_any_mistake() {
    let long_key = format!("{} = 1\n", "k".repeat((1 << 20) - 8));
    let long_value = format!("audio = {}\n", "v".repeat((1 << 20) - 12));
    let every_byte: Vec<u8> = (2..=255).chain(*b"=1").collect();
    let files: [&[u8]; 6] = [
        b"g\xb3o\x9cno\x9c\xe6 = 3\n",
        b"a\x07\" # \" = 1\n",
        long_key.as_bytes(),
        long_value.as_bytes(),
        &every_byte,
        &[b'x'; 2 << 20],
    ];
    std::thread::scope(|scope| {
        for file in files {
            scope.spawn(move || assert!(boot(file).daemon_finds().starts_with("earbox.txt: ")));
        }
    });
}

#[test]
fn the_card_cannot_move_the_results_or_make_a_missing_pin_fatal() {
    let card = boot("data = /tmp\npanel = gpio\n");
    card.has("earbox-problems.txt", &["line 1: there is no setting \"data\""]);
    card.has("earbox.conf", &["panel = \"auto\""]);
}

#[test]
fn the_wifi_password_reaches_only_the_supplicant() {
    let card = boot("wifi_name = lab\nwifi_password = \"top #secret\"\nwifi_country = US\n");
    card.has("wpa_supplicant.conf", &["psk=\"top #secret\"\n"]);
    assert_eq!(card.mode("wpa_supplicant.conf"), 0o600);
    assert!(!card.out("earbox.conf").unwrap().contains("secret"));
}

#[test]
fn a_bad_wifi_password_is_not_shown_and_does_not_mean_an_open_network() {
    let card = boot("wifi_name = lab\nwifi_password = secret\nwifi_country = US\n");
    card.has("earbox-problems.txt", &["line 2: wifi_password must have 8 to 63 characters"]);
    assert!(!card.out("earbox.conf").unwrap().contains("secret"));
    assert_eq!(card.out("wpa_supplicant.conf"), None);
    boot("wifi_name = lab\nwifi_country = US\n").has("wpa_supplicant.conf", &["key_mgmt=NONE"]);
}

#[test]
fn a_profile_on_the_card_is_checked_and_handed_over() {
    let profile = include_str!("../../board/profiles/bonnet.toml");
    let card = Card::blank().with("earbox.txt", "ceiling = -20\nprofile = mine.toml").with("mine.toml", profile).boot();
    fs::remove_dir_all(card.0.path().join("boot")).unwrap();
    assert_eq!(card.out("profile.toml").as_deref(), Some(profile));
    assert_eq!(card.daemon_finds(), "no mistakes");

    let twice = profile.replace("b = 6", "b = 5");
    let card = Card::blank().with("earbox.txt", "profile = mine.toml").with("mine.toml", twice).boot();
    card.has("earbox-problems.txt", &["mine.toml", "pin 5 is given to two buttons"]);
    assert_eq!(card.out("profile.toml"), None);
}

#[test]
fn what_is_taken_out_of_the_file_stops_applying() {
    let card = boot(format!("ssh_key = {SSH_KEY}\noops\n"));
    assert!(card.out("authorized_keys").is_some() && card.out("earbox-problems.txt").is_some());
    let card = card.with("earbox.txt", "ceiling = -20").boot();
    assert_eq!((card.out("authorized_keys"), card.out("earbox-problems.txt")), (None, None));
}

#[test]
fn a_certificate_that_cannot_be_used_is_reported_and_does_not_keep_the_box_down() {
    for (settings, cause) in [
        ("tls_cert = absent.pem", "absent.pem: no certificate"),
        ("tls_cert = cert.pem", "cert.pem: no unencrypted key"),
        ("tls_key = key.pem", "tls_key needs a tls_cert"),
    ] {
        let card = Card::blank().with("earbox.txt", settings).with_certificate().boot();
        card.has("earbox-problems.txt", &[&format!("HTTPS is off: {cause}")]);
        card.has("earbox.conf", &["listen = \"[::]:80\""]);
        assert_eq!(card.out("tls_key.pem"), None);
    }
}

#[test]
fn a_correction_on_the_card_is_checked_and_handed_over() {
    let settings = || Card::blank().with("earbox.txt", "ceiling = -20\ncorrection = HD 650.txt");
    let card = settings().with("HD 650.txt", "Preamp: -6.1 dB\r\n").boot();
    fs::remove_dir_all(card.0.path().join("boot")).unwrap();
    card.has("correction.txt", &["Preamp: -6.1 dB"]);
    assert_eq!(card.daemon_finds(), "no mistakes");

    let card = settings().with("HD 650.txt", "GraphicEQ: 20 -1; 21 -2").boot();
    card.has("earbox-problems.txt", &["HD 650.txt", "export the parametric form"]);
    assert_eq!(card.out("correction.txt"), None);
}
