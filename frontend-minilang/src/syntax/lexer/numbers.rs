//! The values of numeric literals.

use crate::syntax::tree::Literal;

pub(super) enum Number {
    InRange(Literal<'static>),
    /// One more than the type's maximum, wrapped to its minimum.
    MagnitudeOfMinimum(Literal<'static>),
}

#[derive(Debug)]
pub(in crate::syntax) struct BadNumber {
    pub message: &'static str,
    pub help: &'static str,
}

pub(in crate::syntax) const INT_TOO_LARGE: BadNumber = BadNumber {
    message: "this number is too large for an `int`",
    help: "the largest is 2147483647; end it with `L` to make it a `long`",
};
pub(in crate::syntax) const LONG_TOO_LARGE: BadNumber = BadNumber {
    message: "this number is too large for a `long`",
    help: "the largest is 9223372036854775807L",
};
const MALFORMED: BadNumber = BadNumber {
    message: "this is not a well-formed number",
    help: "numbers look like `12`, `12L`, `0x1F`, `0b101`, `1.5e-3`, `2f` or `0x1.8p3`, and no name starts with a digit",
};
const NOT_OCTAL: BadNumber = BadNumber {
    message: "a number that starts with `0` is octal, and has no digit 8 or 9",
    help: "remove the leading zero",
};
const MISPLACED_UNDERSCORE: BadNumber =
    BadNumber { message: "an underscore in a number must stand between digits", help: "remove it" };
const FLOATING_TOO_LARGE: BadNumber = BadNumber {
    message: "this floating-point number is too large for its type",
    help: "a `float` reaches about 3.4e38, and a `double` about 1.8e308",
};
const FLOATING_TOO_SMALL: BadNumber = BadNumber {
    message: "this floating-point number is too small for its type, and would be zero",
    help: "the smallest `float` is 1.4e-45, and the smallest `double` 4.9e-324",
};

/// The length of the literal that `text` starts with. Letters that touch it count as part of it,
/// so that `1st` is one bad number rather than a number and a name.
pub(super) fn length(text: &[u8]) -> usize {
    let exponent_letter = if matches!(text, [b'0', b'x' | b'X', ..]) { b'p' } else { b'e' };
    let belongs = |index: usize| match text[index] {
        b'+' | b'-' => text[index - 1].to_ascii_lowercase() == exponent_letter,
        byte => byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'.',
    };
    (1..text.len()).find(|&index| !belongs(index)).unwrap_or(text.len())
}

pub(super) fn parse(text: &[u8]) -> Result<Number, BadNumber> {
    if text.iter().all(u8::is_ascii_digit) {
        return integer(text);
    }
    let is_hexadecimal = matches!(text, [b'0', b'x' | b'X', ..]);
    let lower = String::from_utf8_lossy(text).to_ascii_lowercase();
    check_underscores(&lower, is_hexadecimal)?;
    let plain = lower.replace('_', "");
    let is_floating =
        if is_hexadecimal { plain.contains(['.', 'p']) } else { plain.contains(['.', 'e', 'f', 'd']) };
    if is_floating { floating(&plain).map(Number::InRange) } else { integer(plain.as_bytes()) }
}

fn check_underscores(text: &str, is_hexadecimal: bool) -> Result<(), BadNumber> {
    let exponent_start = text.find('p').unwrap_or(text.len());
    let continues_digits = |index: usize| match text.as_bytes().get(index) {
        Some(b'0'..=b'9' | b'_') => true,
        Some(b'a'..=b'f') => is_hexadecimal && index < exponent_start,
        _ => false,
    };
    let is_between_digits = |(index, _)| continues_digits(index - 1) && continues_digits(index + 1);
    if text.match_indices('_').all(is_between_digits) { Ok(()) } else { Err(MISPLACED_UNDERSCORE) }
}

fn integer(text: &[u8]) -> Result<Number, BadNumber> {
    let (text, is_long) = text.strip_suffix(b"l").map_or((text, false), |digits| (digits, true));
    let (radix, digits) = match text {
        [b'0', b'x', digits @ ..] => (16, digits),
        [b'0', b'b', digits @ ..] => (2, digits),
        [b'0', _, ..] => (8, text),
        _ => (10, text),
    };
    if digits.is_empty() {
        return Err(MALFORMED);
    }
    let mut value = 0_u128;
    for &digit in digits {
        let fault = if radix == 8 && digit.is_ascii_digit() { NOT_OCTAL } else { MALFORMED };
        let digit = char::from(digit).to_digit(radix).ok_or(fault)?;
        value = value.saturating_mul(radix.into()).saturating_add(digit.into());
    }
    let (literal, bits, too_large) = if is_long {
        (Literal::Long(value as i64), 64, LONG_TOO_LARGE)
    } else {
        (Literal::Int(value as i32), 32, INT_TOO_LARGE)
    };
    // Only a decimal literal has to leave the sign bit alone.
    let limit = if radix == 10 { 1 << (bits - 1) } else { 1 << bits };
    if value < limit {
        Ok(Number::InRange(literal))
    } else if value == limit && radix == 10 {
        Ok(Number::MagnitudeOfMinimum(literal))
    } else {
        Err(too_large)
    }
}

fn floating(text: &str) -> Result<Literal<'static>, BadNumber> {
    let is_float = text.ends_with('f');
    let text = text.strip_suffix(['f', 'd']).unwrap_or(text);
    let (significand, value) = if let Some(hexadecimal) = text.strip_prefix("0x") {
        let (significand, exponent) = hexadecimal.split_once('p').ok_or(MALFORMED)?;
        let format = if is_float { FLOAT } else { DOUBLE };
        let bits = hexadecimal_bits(significand, exponent, format).ok_or(MALFORMED)?;
        (significand, if is_float { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) })
    } else {
        // Rounding to `double` first and then to `float` could round twice.
        let value = if is_float { text.parse::<f32>().map(f64::from) } else { text.parse() };
        (text.split_once('e').map_or(text, |(significand, _)| significand), value.map_err(|_| MALFORMED)?)
    };
    if value.is_infinite() {
        Err(FLOATING_TOO_LARGE)
    } else if value == 0.0 && significand.contains(|digit| digit != '0' && digit != '.') {
        Err(FLOATING_TOO_SMALL)
    } else if is_float {
        Ok(Literal::Float(value as f32))
    } else {
        Ok(Literal::Double(value))
    }
}

#[derive(Clone, Copy)]
struct Format {
    fraction_bits: i64,
    bias: i64,
}

const FLOAT: Format = Format { fraction_bits: 23, bias: 127 };
const DOUBLE: Format = Format { fraction_bits: 52, bias: 1023 };

/// The IEEE 754 bits nearest to a hexadecimal literal, ties to even.
fn hexadecimal_bits(significand: &str, exponent: &str, format: Format) -> Option<u64> {
    let (whole, fraction) = significand.split_once('.').unwrap_or((significand, ""));
    if whole.is_empty() && fraction.is_empty() {
        return None;
    }
    let mut exponent = saturating_exponent(exponent)? - 4 * fraction.len() as i64;
    let mut value = 0_u128;
    for digit in whole.chars().chain(fraction.chars()) {
        let digit = u128::from(digit.to_digit(16)?);
        if value >> 64 == 0 {
            value = value << 4 | digit;
        } else {
            // So far below the last kept bit, all that matters is whether a digit is zero.
            value |= u128::from(digit != 0);
            exponent += 4;
        }
    }
    if value == 0 {
        return Some(0);
    }
    let leading_exponent = (exponent + i64::from(value.ilog2())).max(1 - format.bias);
    if leading_exponent > format.bias {
        return Some(((2 * format.bias + 1) as u64) << format.fraction_bits);
    }
    let dropped_bits = (leading_exponent - format.fraction_bits - exponent).min(100);
    let rounded = if dropped_bits <= 0 {
        value << -dropped_bits
    } else {
        let is_odd = value >> dropped_bits & 1;
        (value + (1 << (dropped_bits - 1)) - 1 + is_odd) >> dropped_bits
    };
    // The leading bit carries into the exponent, which also covers subnormals and rounding up.
    Some((((leading_exponent + format.bias - 1) as u64) << format.fraction_bits) + rounded as u64)
}

fn saturating_exponent(text: &str) -> Option<i64> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    if digits.is_empty() || !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let magnitude = i64::from(digits.parse().unwrap_or(u32::MAX));
    Some(if text.starts_with('-') { -magnitude } else { magnitude })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(text: &str) -> Option<Literal<'static>> {
        assert_eq!(length(text.as_bytes()), text.len(), "{text}");
        match parse(text.as_bytes()) {
            Ok(Number::InRange(literal)) => Some(literal),
            _ => None,
        }
    }

    #[test]
    fn every_form_has_its_value() {
        let cases = [
            ("0", Literal::Int(0)),
            ("0_17", Literal::Int(15)),
            ("0xFFFF_FFFF", Literal::Int(-1)),
            ("0x1e", Literal::Int(30)),
            ("0B1_01L", Literal::Long(5)),
            ("01777777777777777777777L", Literal::Long(-1)),
            ("09.", Literal::Double(9.0)),
            (".5e+1_0D", Literal::Double(0.5e10)),
            ("3f", Literal::Float(3.0)),
            ("1.00000017881393432617187499f", Literal::Float(1.000_000_1)),
            ("0e999999999999", Literal::Double(0.0)),
            ("0x1.8p1", Literal::Double(3.0)),
            ("0x.1P-1070", Literal::Double(f64::from_bits(1))),
            ("0x1.fffffffffffffp1023", Literal::Double(f64::MAX)),
            ("0x1.000001p0f", Literal::Float(1.0)),
            ("0x1.000003p0f", Literal::Float(1.0 + 2.0 * f32::EPSILON)),
            ("0x1.00000100000000000000000001p0f", Literal::Float(1.0 + f32::EPSILON)),
            ("0x0.ffffffp-126f", Literal::Float(f32::MIN_POSITIVE)),
        ];
        for (text, expected) in cases {
            assert_eq!(value(text), Some(expected), "{text}");
        }
    }

    #[test]
    fn malformed_and_out_of_range_numbers_are_refused() {
        let cases = "08 0x 0b2 1_ 0x_1 1_.0 1._0 1e 1e_1 1_f 1.0L 1.2.3 1st 0x1.0 0x1p 0x.p1 0x1p1_f 0b1f \
                     2147483648 0x100000000 9223372036854775808L 1e309 1e-400 4e38f 0x1p-1075 0x1.ffffffp127f";
        for text in cases.split_whitespace() {
            assert_eq!(value(text), None, "{text}");
        }
    }
}
