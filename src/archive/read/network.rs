//! Networks, and the labels that are addresses in them.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::str::FromStr;

use ipnet::IpNet;

use crate::input::OptionError;

/// A range of IPv4 or IPv6 addresses, such as `10.0.0.0/8`. An address alone is a network of one.
///
/// ```
/// let network: cgz::Network = "172.16.0.0/12".parse()?;
/// assert!(network.contains("172.016.112.020") && !network.contains("172.32.0.1"));
/// # Ok::<(), cgz::OptionError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Network(IpNet);

impl Network {
    /// Whether `label` is one of its addresses, however it is padded. `::ffff:10.0.0.1` is also `10.0.0.1`.
    pub fn contains(&self, label: &str) -> bool {
        address_of(label).is_some_and(|address| self.has(address))
    }

    pub(super) fn has(&self, address: IpAddr) -> bool {
        self.0.contains(&address) || self.0.contains(&address.to_canonical())
    }
}

impl FromStr for Network {
    type Err = OptionError;

    fn from_str(text: &str) -> Result<Self, OptionError> {
        let refusal = |expected| OptionError::Malformed { expected, found: text.to_owned() };
        let (address, length) = text.split_once('/').map_or((text, None), |it| (it.0, Some(it.1)));
        let address = address_of(address)
            .ok_or_else(|| refusal("a network such as 10.0.0.0/8 or 2001:db8::/32"))?;
        let network =
            length.map_or(Some(address.into()), |it| IpNet::new(address, decimal(it)?).ok());
        network.map(|network| Self(network.trunc())).ok_or_else(|| match address {
            IpAddr::V4(_) => refusal("a prefix length from 0 to 32 after the slash"),
            IpAddr::V6(_) => refusal("a prefix length from 0 to 128 after the slash"),
        })
    }
}

impl fmt::Display for Network {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

/// The standard parser refuses leading zeros in IPv4, and brackets and zones in IPv6.
pub(super) fn address_of(label: &str) -> Option<IpAddr> {
    let label = label.trim_ascii();
    if label.contains(':') {
        let bare = label.strip_prefix('[').and_then(|it| it.strip_suffix(']')).unwrap_or(label);
        return bare.split('%').next()?.parse::<Ipv6Addr>().ok().map(IpAddr::from);
    }
    let mut parts = label.split('.').map(decimal);
    let address = Ipv4Addr::new(parts.next()??, parts.next()??, parts.next()??, parts.next()??);
    parts.next().is_none().then_some(address.into())
}

fn decimal(text: &str) -> Option<u8> {
    let digits = text.trim_ascii();
    digits.parse().ok().filter(|_| !digits.starts_with('+'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_match_however_they_are_written() {
        for (network, inside, outside) in [
            (
                "010.001.0.0/16",
                &["10.1.0.0", "010.001.255.009", " 10.  1.  2.  3", "::ffff:10.1.2.3"][..],
                &["10.8.0.1", "10.1.2", "10.1.2.3.4", "10.1.2.256", "10.1.+2.3", "10.1.2.3:80", ""]
                    [..],
            ),
            ("10.1.2.3/8", &["10.200.0.1"], &["11.0.0.0"]),
            ("10.1.2.3", &["010.001.002.003"], &["10.1.2.4"]),
            ("0.0.0.0/0", &["255.255.255.255"], &["::1", "701"]),
            (
                "2001:db8::/32",
                &["2001:0DB8:0000:0000:0000:0000:0000:0001", "[2001:db8::2]", "2001:db8::3%eth0"],
                &["2001:db9::", "32.1.13.184", "12:30:00"],
            ),
        ] {
            let network: Network = network.parse().unwrap();
            inside.iter().for_each(|label| assert!(network.contains(label), "{label}"));
            outside.iter().for_each(|label| assert!(!network.contains(label), "{label}"));
        }
    }

    #[test]
    fn a_malformed_network_is_refused_with_the_cause() {
        for (text, cause) in [
            ("10.0.0/8", "such as"),
            ("", "such as"),
            ("10.0.0.0/33", "0 to 32"),
            ("10.0.0.0/", "0 to 32"),
            ("10.0.0.0/255.0.0.0", "0 to 32"),
            ("::/129", "0 to 128"),
        ] {
            assert!(text.parse::<Network>().unwrap_err().to_string().contains(cause), "{text}");
        }
    }
}
