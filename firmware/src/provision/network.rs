//! The network settings, as systemd-networkd and wpa_supplicant want them.

use std::net::Ipv4Addr;

/// The network settings from `earbox.txt`.
#[derive(Default)]
pub struct Network {
    address: Option<(Ipv4Addr, u8)>,
    gateway: Option<Ipv4Addr>,
    time_server: Option<String>,
    wifi_name: Option<String>,
    wifi_password: Option<String>,
    wifi_country: Option<String>,
}

impl Network {
    /// The keys of `earbox.txt` that are about the network.
    pub const KEYS: [&str; 6] = ["address", "gateway", "time_server", "wifi_name", "wifi_password", "wifi_country"];

    /// Validates and records one setting. `key` must be one of `KEYS`.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        let wrong = |should: &str| format!("{key} is \"{value}\"; it must {should}");
        match key {
            "address" if ["auto", "dhcp"].contains(&value.to_lowercase().as_str()) => {}
            "address" => self.address = Some(parse_address(value).ok_or_else(|| wrong("look like 192.168.1.50/24"))?),
            "gateway" => self.gateway = Some(value.parse().map_err(|_| wrong("look like 192.168.1.1"))?),
            "time_server" if value.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-:".contains(&byte)) => {
                self.time_server = Some(value.into());
            }
            "time_server" => return Err(wrong("be a host's name or address")),
            "wifi_name" if value.len() <= 32 => self.wifi_name = Some(value.into()),
            "wifi_name" => return Err(wrong("have at most 32 bytes")),
            "wifi_password" if (8..=63).contains(&value.len()) => self.wifi_password = Some(value.into()),
            // The message goes on the display, so it does not repeat the value.
            "wifi_password" => return Err("wifi_password must have 8 to 63 characters".into()),
            _ if value.len() == 2 && value.bytes().all(|byte| byte.is_ascii_alphabetic()) => {
                self.wifi_country = Some(value.to_uppercase())
            }
            _ => return Err(wrong("be two letters, such as PL or US")),
        }
        Ok(())
    }

    /// Checks the settings against each other, and returns the faults. Turns Wi-Fi off if its password may be lost.
    pub fn settle(&mut self, lines_were_left_out: bool) -> Vec<&'static str> {
        // A rejected line may have been the password, and an open network of the same name could be anyone's.
        let may_have_lost_password = lines_were_left_out && self.wifi_name.is_some() && self.wifi_password.is_none();
        let faults = [
            (self.gateway.is_some() && self.address.is_none(), "gateway needs an address"),
            (self.wifi_password.is_some() && self.wifi_name.is_none(), "wifi_password needs a wifi_name"),
            (self.wifi_name.is_some() && self.wifi_country.is_none(), "Wi-Fi needs a wifi_country, such as PL or US"),
            (may_have_lost_password, "Wi-Fi with no password is off until the other mistakes are corrected"),
        ];
        self.wifi_name.take_if(|_| may_have_lost_password);
        faults.into_iter().filter_map(|(applies, fault)| applies.then_some(fault)).collect()
    }

    /// The systemd-networkd file for Ethernet. With no DHCP server it takes a link-local address, so a laptop can be
    /// plugged straight in.
    pub fn wired(&self) -> String {
        self.unit("ether", "yes", self.wifi_name.is_none())
    }

    /// The systemd-networkd file for Wi-Fi, if a network is named.
    pub fn wireless(&self) -> Option<String> {
        self.wifi_name.as_ref().map(|_| self.unit("wlan", "ipv6", true))
    }

    fn unit(&self, link_type: &str, link_local: &str, takes_address: bool) -> String {
        let mut unit = format!("[Match]\nType={link_type}\n\n[Network]\nLinkLocalAddressing={link_local}\n");
        unit.extend(self.time_server.as_ref().map(|server| format!("NTP={server}\n")));
        match self.address.filter(|_| takes_address) {
            // A read-only root has a new machine id at each boot, and a lease tied to that would not last.
            None => unit += "DHCP=yes\n\n[DHCPv4]\nClientIdentifier=mac\nUseHostname=no\n",
            Some((address, prefix)) => {
                unit += &format!("Address={address}/{prefix}\n");
                unit.extend(self.gateway.map(|gateway| format!("Gateway={gateway}\nDNS={gateway}\n")));
            }
        }
        unit
    }

    /// The text of `wpa_supplicant.conf`, if a network is named.
    pub fn wpa_supplicant(&self) -> Option<String> {
        // In hex the name needs no quoting. A passphrase runs to the last quote on its line.
        let name: String = self.wifi_name.as_ref()?.bytes().map(|byte| format!("{byte:02x}")).collect();
        let security = match &self.wifi_password {
            Some(password) => format!("key_mgmt=WPA-PSK WPA-PSK-SHA256\nieee80211w=1\npsk=\"{password}\""),
            None => "key_mgmt=NONE".into(),
        };
        let country = self.wifi_country.as_deref().unwrap_or("00");
        Some(format!("country={country}\nnetwork={{\nssid={name}\nscan_ssid=1\n{security}\n}}\n"))
    }
}

fn parse_address(value: &str) -> Option<(Ipv4Addr, u8)> {
    let (address, prefix) = value.split_once('/').unwrap_or((value, "24"));
    let (address, prefix): (Ipv4Addr, u8) = (address.trim().parse().ok()?, prefix.trim().parse().ok()?);
    let is_usable =
        !(address.is_loopback() || address.is_multicast() || address.is_unspecified() || address.is_broadcast());
    (is_usable && (1..=31).contains(&prefix)).then_some((address, prefix))
}
