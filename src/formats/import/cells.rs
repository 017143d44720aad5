//! How the values of a link are written.

use super::columns::{LinkField, plain};
use super::edge::ImportedEdge;
use crate::ted::{Bandwidth, Delay};

/// Who wrote a number, which says what a comma or a point in it means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NumberStyle {
    Program,
    Sheet { decimal_commas: bool },
}

/// Whether `cell` can only be read with a decimal comma.
pub fn has_decimal_comma(cell: &str) -> bool {
    let number = cell.split(char::is_alphabetic).next().unwrap_or_default().trim();
    number.rsplit_once(',').is_some_and(|(whole, part)| {
        !whole.contains(',') && !part.contains('.') && (part.len() != 3 || whole == "0" || whole.contains('.'))
    })
}

/// Semicolons come from where the point marks thousands, so it may here unless some cell shows otherwise. `any` says
/// whether a test holds for some cell with a number.
pub fn may_mark_thousands(delimiter: u8, any: impl Fn(fn(&str) -> bool) -> bool) -> bool {
    delimiter == b';' && !any(|cell| cell.contains(',') || has_decimal_comma(&cell.replace('.', ",")))
}

/// The number that `cell` starts with, and the unit after it.
pub fn amount(cell: &str, numbers: NumberStyle) -> Result<(f64, &str), String> {
    let wrong = || format!("`{cell}` is not a number");
    let checked = |number: f64| Some(number).filter(|number| number.is_finite() && *number >= 0.0).ok_or_else(wrong);
    let is_exponent = |at: usize| {
        cell[at..].starts_with(['e', 'E'])
            && cell[at + 1..].starts_with(|c: char| c.is_ascii_digit() || "+-".contains(c))
    };
    let (written, unit) = cell.split_at(
        cell.char_indices().find(|&(at, c)| c.is_alphabetic() && !is_exponent(at)).map_or(cell.len(), |found| found.0),
    );
    let NumberStyle::Sheet { decimal_commas } = numbers else {
        return Ok((checked(written.trim().parse().map_err(|_| wrong())?)?, unit));
    };
    let spaced: Vec<&str> = written.trim().split(|c: char| c.is_whitespace() || "'’".contains(c)).collect();
    if spaced.iter().skip(1).any(|group| group.chars().take_while(char::is_ascii_digit).count() != 3) {
        return Err(wrong());
    }
    let digits = spaced.concat();
    let could_be_thousands = |mark: char| {
        digits.split_once(mark).is_some_and(|(whole, part)| {
            part.len() == 3 && (1..=3).contains(&whole.len()) && whole != "0" && !whole.contains([',', '.'])
        })
    };
    let digits = match (digits.matches(',').count(), digits.matches('.').count()) {
        (1, 0) if could_be_thousands(',') && !decimal_commas => {
            return Err(format!(
                "the comma in `{cell}` may mark decimals or thousands; remove it, or use a decimal point"
            ));
        }
        (0, 1) if could_be_thousands('.') && decimal_commas => {
            return Err(format!(
                "the point in `{cell}` may mark decimals or thousands, in a sheet with decimal commas or semicolons"
            ));
        }
        (1, _) if digits.rfind(',') > digits.rfind('.') => digits.replace('.', "").replace(',', "."),
        (0, 2..) if digits.split('.').skip(1).all(|group| group.len() == 3) => digits.replace('.', ""),
        _ if digits.split(',').skip(1).all(|group| group.split('.').next().is_some_and(|group| group.len() == 3)) => {
            digits.replace(',', "")
        }
        _ => return Err(wrong()),
    };
    Ok((checked(digits.parse().map_err(|_| wrong())?)?, unit))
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
    numbers: NumberStyle,
) -> Result<(), String> {
    if ["", "-", "–", "n/a", "none", "null"].iter().any(|blank| blank.eq_ignore_ascii_case(cell)) {
        return Ok(());
    }
    let measure = || amount(cell, numbers).map(|(number, own)| (number, if own.is_empty() { unit } else { own }));
    let metric = |fraction: &mut Option<f64>| match amount(cell, numbers)? {
        (number, "") if number <= u32::MAX.into() => {
            *fraction = (number.fract() != 0.0).then_some(number);
            Ok(Some(number.round() as u32))
        }
        _ => Err(format!("`{cell}` is not a metric, which is a number up to {}", u32::MAX)),
    };
    let no_unit =
        |example: &str| format!("`{cell}` has no unit; put one in the cell or in the heading, such as {example}");
    match field {
        LinkField::End(_) | LinkField::EndDomain(_) => {}
        LinkField::Domain => edge.domain = Some(cell.into()),
        LinkField::Name => edge.name = Some(cell.into()),
        LinkField::Address(side) => {
            edge.addresses[side] = Some(
                cell.split('/').next().unwrap_or(cell).parse().map_err(|_| format!("`{cell}` is not an IP address"))?,
            )
        }
        LinkField::Igp => edge.out.igp = metric(&mut edge.fractions[0])?,
        LinkField::Te => edge.out.te = metric(&mut edge.fractions[1])?,
        LinkField::Delay => match measure()? {
            (number, "") if number > 0.0 => return Err(no_unit("`delay (ms)`")),
            (number, unit) => {
                let micros =
                    format!("{number}{unit}").parse().and_then(Delay::on_link).map_err(|error| error.to_string())?;
                edge.out.delay = Some(Delay(micros.into()));
            }
        },
        LinkField::Bandwidth if cell.eq_ignore_ascii_case("unlimited") => {}
        LinkField::Bandwidth => match measure()? {
            // No link is slower than a megabit, and none as fast as a million of any larger unit.
            (number, "") if number > 0.0 && number < 1e6 => return Err(no_unit("`bandwidth (Gbps)`")),
            (number, unit) => {
                edge.out.bandwidth =
                    Some(format!("{number}{unit}").parse::<Bandwidth>().map_err(|error| error.to_string())?)
            }
        },
        LinkField::Distance => match measure()? {
            (number, unit) if ["", "km"].contains(&plain(unit).as_str()) => edge.km = Some(number),
            (number, unit) if ["mi", "miles"].contains(&plain(unit).as_str()) => edge.km = Some(number * 1.609_344),
            _ => return Err(format!("`{cell}` is not a distance in km or miles")),
        },
        LinkField::Srlgs => {
            for item in items(cell) {
                match item.parse() {
                    Ok(id) => edge.srlgs.push(id),
                    Err(_) if item.contains(char::is_alphabetic) => edge.srlg_names.push(item.into()),
                    Err(_) => return Err(format!("`{item}` is neither an SRLG's number nor a name")),
                }
            }
        }
        LinkField::Colors => edge.out.colors = items(cell).map(String::from).collect(),
    }
    Ok(())
}
