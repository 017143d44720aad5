//! Bandwidth and delay, as people type and read them.

use std::fmt;
use std::str::FromStr;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum UnitError {
    #[error("`{0}` is not a bandwidth; write bit/s with K, M, G or T, such as 2.5G or 100Mbps")]
    Bandwidth(String),
    #[error("`{0}` means bytes; bandwidth is in bit/s, such as 10G or 10Gbps")]
    Bytes(String),
    #[error("`{0}` is not a delay; write a number with us, ms or s, such as 1.2ms")]
    Delay(String),
    #[error("`{0}` is too large")]
    TooLarge(String),
    #[error("a link's delay is at most 4294s")]
    LinkDelay,
}

/// Splits "2.5 Gbps" into its digits and its unit.
fn split_unit(text: &str) -> (&str, &str) {
    let text = text.trim();
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    (number, unit.trim_start())
}

/// `number` times ten to the `power`, rounded, without passing through a float.
fn scaled(number: &str, power: usize) -> Option<u128> {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    if fraction.contains('.') || whole.len() + fraction.len() == 0 {
        return None;
    }
    let digits = whole.bytes().chain(fraction.bytes().chain(std::iter::repeat(b'0')).take(power + 1));
    let tenfold = digits.fold(0_u128, |sum, digit| sum.saturating_mul(10).saturating_add((digit - b'0').into()));
    Some(tenfold.saturating_add(5) / 10)
}

/// Writes `value` exactly, in the largest of `units` (each a thousand times the last) that it reaches.
fn write_scaled(f: &mut fmt::Formatter<'_>, value: u64, units: &[&str]) -> fmt::Result {
    let step = (value.checked_ilog10().unwrap_or(0) as usize / 3).min(units.len() - 1);
    let one = 1000_u64.pow(step as u32);
    let text = format!("{}.{:0digits$}", value / one, value % one, digits = step * 3);
    f.pad(&format!("{}{}", text.trim_end_matches('0').trim_end_matches('.'), units[step]))
}

/// Bits per second.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Bandwidth(pub u64);

impl Bandwidth {
    pub const UNLIMITED: Self = Self(u64::MAX);

    /// As PCEP carries it: float32 bytes per second. Links are rounded the same way before any comparison, so a
    /// 100G request fits a 100G link although neither is exact.
    pub fn on_wire(self) -> f32 {
        (self.0 as f64 / 8.0) as f32
    }

    /// The roundest figure that travels as `bytes`.
    pub fn from_wire(bytes: f32) -> Self {
        let exact = (f64::from(bytes) * 8.0) as u64;
        let rounded =
            (0..19).rev().map(|power| 10_u64.pow(power)).map(|unit| exact.saturating_add(unit / 2) / unit * unit);
        rounded.map(Self).find(|candidate| candidate.on_wire() == bytes).unwrap_or(Self(exact))
    }
}

impl FromStr for Bandwidth {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        let (number, unit) = split_unit(text);
        let lower = unit.to_lowercase();
        if number.is_empty() && lower == "unlimited" {
            return Ok(Self::UNLIMITED);
        }
        if unit.ends_with("B/s") {
            return Err(UnitError::Bytes(text.into()));
        }
        let suffixes = ["bps", "bit/s", "bits/s", "b/s", "bit", "be", "b", "e"];
        let prefix = suffixes.iter().find_map(|suffix| lower.strip_suffix(suffix)).unwrap_or(&lower);
        let step = ["", "k", "m", "g", "t"].iter().position(|known| *known == prefix);
        let bits = step.and_then(|step| scaled(number, step * 3)).ok_or_else(|| UnitError::Bandwidth(text.into()))?;
        u64::try_from(bits).map(Self).map_err(|_| UnitError::TooLarge(text.into()))
    }
}

impl fmt::Display for Bandwidth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Self::UNLIMITED { f.pad("unlimited") } else { write_scaled(f, self.0, &["", "K", "M", "G", "T"]) }
    }
}

/// Microseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Delay(pub u64);

impl Delay {
    pub fn from_micros(micros: u32) -> Self {
        Self(micros.into())
    }

    /// As a link holds it.
    pub fn on_link(self) -> Result<u32, UnitError> {
        self.0.try_into().map_err(|_| UnitError::LinkDelay)
    }
}

impl FromStr for Delay {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        let (number, unit) = split_unit(text);
        let micros = match unit.to_lowercase().as_str() {
            "us" | "µs" | "μs" | "usec" => scaled(number, 0),
            "ms" | "msec" => scaled(number, 3),
            "s" | "sec" => scaled(number, 6),
            "min" => scaled(number, 6).map(|micros| micros.saturating_mul(60)),
            "" => scaled(number, 6).filter(|&micros| micros == 0),
            _ => None,
        };
        let micros = micros.ok_or_else(|| UnitError::Delay(text.into()))?;
        // Far beyond any use, and small enough that sums and timers never overflow.
        (micros < 1 << 46).then_some(Self(micros as u64)).ok_or_else(|| UnitError::TooLarge(text.into()))
    }
}

impl fmt::Display for Delay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_scaled(f, self.0, &["us", "ms", "s"])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bandwidths_read_as_people_type_them() {
        for text in ["2.5G", "2.5 Gbps", "2500m", "2.5Gb/s", "2.5 Gbit/s", "2500000000", ".0025T", "2.5GbE"] {
            assert_eq!(text.parse(), Ok(Bandwidth(2_500_000_000)), "{text}");
        }
        for text in ["", "G", "-1G", "10X", "1.2.3G", "10 GB/s", "99999999999T", "1e9"] {
            assert!(text.parse::<Bandwidth>().is_err(), "{text}");
        }
    }

    #[test]
    fn delays_need_a_unit() {
        for text in ["1.2ms", "1200 us", "1200µs", "0.0012 S", "1199.5us"] {
            assert_eq!(text.parse(), Ok(Delay(1200)), "{text}");
        }
        assert!("30".parse::<Delay>().is_err());
        assert_eq!("0".parse(), Ok(Delay(0)));
    }

    #[test]
    fn values_print_exactly() {
        assert_eq!(
            [0, 100, 2_500_000_000, 1_000_001].map(|bits| Bandwidth(bits).to_string()),
            ["0", "100", "2.5G", "1.000001M"]
        );
        assert_eq!([0, 31_200, 2_000_000].map(|micros| Delay(micros).to_string()), ["0us", "31.2ms", "2s"]);
    }

    #[test]
    fn round_bandwidths_survive_float32() {
        assert_eq!(Bandwidth(10_000_000_000).on_wire().to_bits(), 0x4e95_02f9);
        assert_eq!(Bandwidth::from_wire(Bandwidth(100_000_000_000).on_wire()).to_string(), "100G");
    }
}
