//! How the values of a link are written.

use super::columns::{LinkField, plain};
use super::edge::ImportedEdge;
use crate::ted::{Bandwidth, Delay};

const KM_PER_MILE: f64 = 1.609_344;
/// A bandwidth without a unit is in bit/s from this value up. No link is slower than a megabit, and none is as fast as
/// a million of any larger unit.
const MIN_BITS_WITHOUT_UNIT: f64 = 1e6;

/// Who wrote a number, which decides what a comma or a point in it means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NumberStyle {
    Program,
    Sheet { decimal_commas: bool },
}

/// Returns whether `cell` can only be read with a decimal comma, as `1,5`, `0,125` and `1.000,125` can.
pub fn has_decimal_comma(cell: &str) -> bool {
    let number = cell.split(char::is_alphabetic).next().unwrap_or_default().trim();
    let Some((whole, fraction)) = number.rsplit_once(',') else { return false };
    if whole.contains(',') || fraction.contains('.') {
        return false;
    }
    fraction.len() != 3 || whole == "0" || whole.contains('.')
}

/// Semicolons come from where the point marks thousands, so it may here unless some cell shows otherwise. `any` says
/// whether a test holds for some cell with a number.
pub fn may_mark_thousands(delimiter: u8, any: impl Fn(fn(&str) -> bool) -> bool) -> bool {
    delimiter == b';' && !any(|cell| cell.contains(',') || has_decimal_comma(&cell.replace('.', ",")))
}

/// Returns the number that `cell` starts with, and the unit after it. The number is finite and not negative.
pub fn amount(cell: &str, style: NumberStyle) -> Result<(f64, &str), String> {
    let (written, unit) = cell.split_at(start_of_unit(cell));
    let parsed = match style {
        NumberStyle::Program => written.trim().parse::<f64>(),
        NumberStyle::Sheet { decimal_commas } => {
            let digits = without_spaces(written).ok_or_else(|| not_a_number(cell))?;
            with_decimal_point(&digits, decimal_commas, cell)?.parse()
        }
    };
    match parsed {
        Ok(number) if number.is_finite() && number >= 0.0 => Ok((number, unit)),
        _ => Err(not_a_number(cell)),
    }
}

fn not_a_number(cell: &str) -> String {
    format!("`{cell}` is not a number")
}

/// Returns the offset of the first letter that is not the `e` of an exponent, or else the length of the cell.
fn start_of_unit(cell: &str) -> usize {
    for (offset, character) in cell.char_indices() {
        let is_exponent = matches!(character, 'e' | 'E')
            && cell[offset + 1..].starts_with(|next: char| next.is_ascii_digit() || "+-".contains(next));
        if character.is_alphabetic() && !is_exponent {
            return offset;
        }
    }
    cell.len()
}

/// Removes the spaces or apostrophes that group thousands. Returns `None` if a group does not have three digits.
fn without_spaces(written: &str) -> Option<String> {
    let groups: Vec<&str> = written.trim().split(|c: char| c.is_whitespace() || "'’".contains(c)).collect();
    for group in groups.iter().skip(1) {
        if group.chars().take_while(char::is_ascii_digit).count() != 3 {
            return None;
        }
    }
    Some(groups.concat())
}

/// Returns `digits` with no marks for thousands, and with a point for the decimals. An ambiguous number is an error,
/// which quotes the whole `cell`.
fn with_decimal_point(digits: &str, decimal_commas: bool, cell: &str) -> Result<String, String> {
    let commas = digits.matches(',').count();
    let points = digits.matches('.').count();

    if commas == 1 && points == 0 && !decimal_commas && could_be_thousands(digits, ',') {
        return Err(format!("the comma in `{cell}` may mark decimals or thousands; remove it, or use a decimal point"));
    }
    if commas == 0 && points == 1 && decimal_commas && could_be_thousands(digits, '.') {
        return Err(format!(
            "the point in `{cell}` may mark decimals or thousands, in a sheet with decimal commas or semicolons"
        ));
    }

    // 1,5 or 1.234,5
    if commas == 1 && digits.rfind(',') > digits.rfind('.') {
        let whole_part = digits.split(',').next().unwrap_or_default();
        if whole_part.split('.').skip(1).any(|group| group.len() != 3) {
            return Err(not_a_number(cell));
        }
        return Ok(digits.replace('.', "").replace(',', "."));
    }
    // 1.234.567
    if commas == 0 && points >= 2 && digits.split('.').skip(1).all(|group| group.len() == 3) {
        return Ok(digits.replace('.', ""));
    }
    // 1,234,567.8, or a number without commas
    if digits.split(',').skip(1).all(|group| group.find('.').unwrap_or(group.len()) == 3) {
        return Ok(digits.replace(',', ""));
    }
    Err(not_a_number(cell))
}

/// Returns whether `mark` stands where a mark for thousands would, as in `12,345`.
fn could_be_thousands(digits: &str, mark: char) -> bool {
    let Some((before, after)) = digits.split_once(mark) else { return false };
    after.len() == 3 && (1..=3).contains(&before.len()) && before != "0" && !before.contains([',', '.'])
}

fn items(cell: &str) -> impl Iterator<Item = &str> {
    cell.split(|c: char| c.is_whitespace() || ",;|[]".contains(c)).filter(|item| !item.is_empty())
}

/// Sets one of the edge's values. A unit in the cell wins over `unit`, which is the heading's.
pub fn set(
    edge: &mut ImportedEdge,
    field: LinkField,
    unit: &str,
    cell: &str,
    style: NumberStyle,
) -> Result<(), String> {
    if ["", "-", "–", "n/a", "none", "null"].iter().any(|blank| blank.eq_ignore_ascii_case(cell)) {
        return Ok(());
    }

    match field {
        LinkField::End(_) | LinkField::EndDomain(_) => {}
        LinkField::Domain => edge.domain = Some(cell.into()),
        LinkField::Name => edge.name = Some(cell.into()),
        LinkField::Address(side) => {
            let without_length = cell.split('/').next().unwrap_or(cell);
            let address = without_length.parse().map_err(|_| format!("`{cell}` is not an IP address"))?;
            edge.addresses[side] = Some(address);
        }
        LinkField::Igp => edge.out.igp = Some(metric(cell, style, &mut edge.fractions[0])?),
        LinkField::Te => edge.out.te = Some(metric(cell, style, &mut edge.fractions[1])?),
        LinkField::Delay => edge.out.delay = Some(delay(cell, unit, style)?),
        // A link with no bandwidth value has no limit.
        LinkField::Bandwidth if cell.eq_ignore_ascii_case("unlimited") => {}
        LinkField::Bandwidth => edge.out.bandwidth = Some(bandwidth(cell, unit, style)?),
        LinkField::Distance => edge.km = Some(kilometres(cell, unit, style)?),
        LinkField::Srlgs => add_srlgs(edge, cell)?,
        LinkField::Colors => edge.out.colors = items(cell).map(String::from).collect(),
    }
    Ok(())
}

/// Returns the metric, rounded. If it is not a whole number, `fraction` gets its exact value.
fn metric(cell: &str, style: NumberStyle, fraction: &mut Option<f64>) -> Result<u32, String> {
    let (number, unit) = amount(cell, style)?;
    if !unit.is_empty() || number > f64::from(u32::MAX) {
        return Err(format!("`{cell}` is not a metric, which is a number up to {}", u32::MAX));
    }
    *fraction = if number.fract() == 0.0 { None } else { Some(number) };
    Ok(number.round() as u32)
}

/// Returns the number in the cell, with the cell's unit or else the heading's.
fn measurement<'a>(cell: &'a str, heading_unit: &'a str, style: NumberStyle) -> Result<(f64, &'a str), String> {
    let (number, unit) = amount(cell, style)?;
    Ok((number, if unit.is_empty() { heading_unit } else { unit }))
}

fn no_unit(cell: &str, example: &str) -> String {
    format!("`{cell}` has no unit; put one in the cell or in the heading, such as {example}")
}

fn delay(cell: &str, heading_unit: &str, style: NumberStyle) -> Result<Delay, String> {
    let (number, unit) = measurement(cell, heading_unit, style)?;
    if unit.is_empty() && number > 0.0 {
        return Err(no_unit(cell, "`delay (ms)`"));
    }
    let micros = format!("{number}{unit}").parse().and_then(Delay::on_link).map_err(|error| error.to_string())?;
    Ok(Delay(micros.into()))
}

fn bandwidth(cell: &str, heading_unit: &str, style: NumberStyle) -> Result<Bandwidth, String> {
    let (number, unit) = measurement(cell, heading_unit, style)?;
    if unit.is_empty() && number > 0.0 && number < MIN_BITS_WITHOUT_UNIT {
        return Err(no_unit(cell, "`bandwidth (Gbps)`"));
    }
    format!("{number}{unit}").parse::<Bandwidth>().map_err(|error| error.to_string())
}

fn kilometres(cell: &str, heading_unit: &str, style: NumberStyle) -> Result<f64, String> {
    let (number, unit) = measurement(cell, heading_unit, style)?;
    match plain(unit).as_str() {
        "" | "km" => Ok(number),
        "mi" | "miles" => Ok(number * KM_PER_MILE),
        _ => Err(format!("`{cell}` is not a distance in km or miles")),
    }
}

fn add_srlgs(edge: &mut ImportedEdge, cell: &str) -> Result<(), String> {
    for item in items(cell) {
        match item.parse() {
            Ok(id) => edge.srlgs.push(id),
            Err(_) if item.contains(char::is_alphabetic) => edge.srlg_names.push(item.into()),
            Err(_) => return Err(format!("`{item}` is neither an SRLG's number nor a name")),
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_before_a_decimal_comma_must_separate_thousands() {
        let style = NumberStyle::Sheet { decimal_commas: true };
        assert_eq!(amount("1.234,5", style), Ok((1234.5, "")));
        assert_eq!(amount("1.2.3,4", style), Err("`1.2.3,4` is not a number".into()));
    }
}
