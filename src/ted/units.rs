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

/// Returns the decimal `number` times ten to the `power`, rounded. It uses no float, so the result is exact.
fn scaled(number: &str, power: usize) -> Option<u128> {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    if fraction.contains('.') || (whole.is_empty() && fraction.is_empty()) {
        return None;
    }

    // Move the point `power` digits to the right, and keep one more digit for rounding.
    let padded_fraction = fraction.bytes().chain(std::iter::repeat(b'0')).take(power + 1);
    let mut tenths: u128 = 0;
    for digit in whole.bytes().chain(padded_fraction) {
        tenths = tenths.saturating_mul(10).saturating_add(u128::from(digit - b'0'));
    }
    Some(tenths.saturating_add(5) / 10)
}

/// Writes `value` exactly, in the largest of `units` (each a thousand times the last) that it reaches.
fn write_scaled(f: &mut fmt::Formatter<'_>, value: u64, units: &[&str]) -> fmt::Result {
    let magnitude = value.checked_ilog10().unwrap_or(0) as usize;
    let unit_index = (magnitude / 3).min(units.len() - 1);
    let unit_size = 1000_u64.pow(unit_index as u32);

    let decimal = format!("{}.{:0digits$}", value / unit_size, value % unit_size, digits = unit_index * 3);
    let shortest = decimal.trim_end_matches('0').trim_end_matches('.');
    f.pad(&format!("{shortest}{}", units[unit_index]))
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

    /// Returns the roundest figure that PCEP carries as `bytes`.
    pub fn from_wire(bytes: f32) -> Self {
        const HIGHEST_POWER: u32 = 18;

        let exact = (f64::from(bytes) * 8.0) as u64;
        for power in (0..=HIGHEST_POWER).rev() {
            let unit = 10_u64.pow(power);
            let rounded = Self(exact.saturating_add(unit / 2) / unit * unit);
            if rounded.on_wire() == bytes {
                return rounded;
            }
        }
        Self(exact)
    }
}

impl FromStr for Bandwidth {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        /// What may follow the SI prefix. The `e` is that of `10GbE` and `10GE`.
        const SUFFIXES: [&str; 8] = ["bps", "bit/s", "bits/s", "b/s", "bit", "be", "b", "e"];

        let (number, unit) = split_unit(text);
        let lowercase_unit = unit.to_lowercase();
        if number.is_empty() && lowercase_unit == "unlimited" {
            return Ok(Self::UNLIMITED);
        }
        if unit.ends_with("B/s") {
            return Err(UnitError::Bytes(text.into()));
        }

        let prefix = SUFFIXES.iter().find_map(|suffix| lowercase_unit.strip_suffix(suffix)).unwrap_or(&lowercase_unit);
        let bits = match prefix {
            "" => scaled(number, 0),
            "k" => scaled(number, 3),
            "m" => scaled(number, 6),
            "g" => scaled(number, 9),
            "t" => scaled(number, 12),
            _ => None,
        };
        let bits = bits.ok_or_else(|| UnitError::Bandwidth(text.into()))?;
        u64::try_from(bits).map(Self).map_err(|_| UnitError::TooLarge(text.into()))
    }
}

impl fmt::Display for Bandwidth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Self::UNLIMITED { f.pad("unlimited") } else { write_scaled(f, self.0, &["", "K", "M", "G", "T"]) }
    }
}

/// Every delay is below this many microseconds. That is far beyond any use, and sums and timers never overflow.
const DELAY_LIMIT: u128 = 1 << 46;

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
            // Only zero needs no unit.
            "" => scaled(number, 6).filter(|&micros| micros == 0),
            _ => None,
        };
        let micros = micros.ok_or_else(|| UnitError::Delay(text.into()))?;
        if micros >= DELAY_LIMIT {
            return Err(UnitError::TooLarge(text.into()));
        }
        Ok(Self(micros as u64))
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
