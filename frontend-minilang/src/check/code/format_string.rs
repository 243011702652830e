//! Reads the format of `printf`, and refuses what Java's formatter would throw on.

/// Each flag's bit is its position here, as `java.lang.Formatting` expects.
const FLAGS: &str = "-0+,";
const LEFT: i32 = 1;
const ZERO: i32 = 2;

pub(super) enum Piece {
    Text(Vec<u16>),
    /// A conversion that takes an argument.
    Conversion(Conversion),
    /// `%%` with a width.
    Percent(Conversion),
}

pub(super) struct Conversion {
    pub letter: char,
    pub flags: i32,
    pub width: Option<i32>,
    pub precision: Option<i32>,
}

pub(super) fn parse(format: &[u16]) -> Result<Vec<Piece>, String> {
    let mut pieces = Vec::new();
    let mut rest = format;
    while let Some((&unit, after)) = rest.split_first() {
        rest = after;
        let literal = if unit != u16::from(b'%') {
            unit
        } else {
            match conversion(&mut rest)? {
                Conversion { letter: 'n', .. } => b'\n'.into(),
                Conversion { letter: '%', width: None, .. } => unit,
                other => {
                    pieces.push(if other.letter == '%' {
                        Piece::Percent(other)
                    } else {
                        Piece::Conversion(other)
                    });
                    continue;
                }
            }
        };
        match pieces.last_mut() {
            Some(Piece::Text(text)) => text.push(literal),
            _ => pieces.push(Piece::Text(vec![literal])),
        }
    }
    Ok(pieces)
}

/// Reads what follows a `%`.
fn conversion(rest: &mut &[u16]) -> Result<Conversion, String> {
    let written_flags = take_while(rest, |character| "-0+,# (<".contains(character));
    let width = number(rest)?;
    let precision = match rest.split_first() {
        Some((&dot, after)) if dot == u16::from(b'.') => {
            *rest = after;
            Some(number(rest)?.ok_or("a precision must follow the `.`")?)
        }
        _ => None,
    };
    let letter = character(*rest.split_off_first().ok_or("it ends in the middle of a conversion")?);
    let (allowed_flags, has_precision) = match letter {
        'd' => ("-0+,", false),
        'x' => ("-0", false),
        'f' => ("-0+,", true),
        'e' => ("-0+", true),
        's' | 'b' => ("-", true),
        'c' | '%' => ("-", false),
        'n' if width.is_some() => return Err("`%n` takes no width".to_owned()),
        'n' => ("", false),
        '$' => return Err("argument indexes are not part of minilang".to_owned()),
        _ => {
            return Err(format!(
                "the conversion `%{letter}` is not part of minilang, which has %d %x %s %c %b %f %e %n %%"
            ));
        }
    };
    let mut flags = 0;
    for flag in written_flags.chars() {
        let bit =
            1 << FLAGS.find(flag).ok_or_else(|| format!("the flag `{flag}` is not part of minilang"))?;
        if !allowed_flags.contains(flag) || flags & bit != 0 {
            return Err(format!("`%{letter}` cannot take the flags `{written_flags}`"));
        }
        flags |= bit;
    }
    match flags & (LEFT | ZERO) {
        _ if precision.is_some() && !has_precision => Err(format!("`%{letter}` takes no precision")),
        LEFT | ZERO if width.is_none() => Err("the flags `-` and `0` need a width".to_owned()),
        0 | LEFT | ZERO => Ok(Conversion { letter, flags, width, precision }),
        _ => Err("the flags `-` and `0` cannot be combined".to_owned()),
    }
}

fn number(rest: &mut &[u16]) -> Result<Option<i32>, String> {
    let digits = take_while(rest, |character| character.is_ascii_digit());
    (!digits.is_empty())
        .then(|| digits.parse().map_err(|_| "a width or precision is too large".to_owned()))
        .transpose()
}

fn take_while(rest: &mut &[u16], test: impl Fn(char) -> bool) -> String {
    let taken: String =
        rest.iter().map(|&unit| character(unit)).take_while(|&character| test(character)).collect();
    *rest = &rest[taken.len()..];
    taken
}

fn character(unit: u16) -> char {
    char::from_u32(unit.into()).unwrap_or(char::REPLACEMENT_CHARACTER)
}
