//! The functions of the runtime, as the interpreter provides them.

use std::fmt::LowerExp;
use std::str::FromStr;
use std::time::{SystemTime, UNIX_EPOCH};

use super::heap::{Value, code_units, references};
use super::machine::Machine;
use super::{Step, Stop, exception, promise};
use crate::{Check, Constant, Element, Native};

impl Machine<'_, '_, '_> {
    pub(super) fn native(&mut self, native: Native, operands: &[Value]) -> Step<Value> {
        let int = |index: usize| operands[index].int();
        let long = |value: u128| Value::Number(Constant::I64(value as i64));
        let byte_or_end = |text: &[u8]| text.get(int(1) as usize).map_or(-1, |&byte| byte.into()).into();
        match native {
            Native::WriteByte => self.streams.write(int(0), &[int(1) as u8]),
            Native::WriteBytes => {
                let bytes = self.elements(operands[1], Element::Byte, int(2), int(3))?.to_vec();
                self.streams.write(int(0), &bytes);
            }
            Native::WriteChars => {
                let units = code_units(self.elements(operands[1], Element::Char, int(2), int(3))?).collect();
                self.streams.write_code_units(int(0), units);
            }
            Native::WriteLong => {
                let value = operands[1].number().as_integer().expect("the verifier checks types");
                self.streams.write(int(0), value.to_string().as_bytes());
            }
            Native::Flush => self.streams.flush(),
            Native::ReadByte => {
                return Ok(self.streams.read(1).first().map_or(-1, |&byte| byte.into()).into());
            }
            Native::ReadBytes => return self.read_bytes(operands[0], int(1), int(2)).map(Value::from),
            Native::Exit => return Err(Stop::Exit(int(0))),
            Native::NanoTime => return Ok(long(self.started.elapsed().as_nanos())),
            Native::CurrentTimeMillis => {
                return Ok(long(
                    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_millis(),
                ));
            }
            // No program can tell whether a collection happened.
            Native::Collect => {}
            Native::IdentityHash => {
                let scrambled = (self.object(operands[0])?.identity + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                return Ok(((scrambled >> 33) as i32).into());
            }
            Native::ArgumentCount => return Ok((self.arguments.len() as i32).into()),
            Native::ArgumentByte => {
                return Ok(byte_or_end(self.arguments.get(int(0) as usize).map_or(&[], |text| text)));
            }
            Native::ClassNameByte => return Ok(byte_or_end(self.class_name(operands[0])?.as_bytes())),
            Native::DoubleDigits | Native::FloatDigits => {
                let text = match operands[0].number() {
                    Constant::F32(bits) => shortest_digits(f32::from_bits(bits)),
                    Constant::F64(bits) => shortest_digits(f64::from_bits(bits)),
                    _ => unreachable!("the verifier checks types"),
                };
                let length = text.len() as i32;
                self.elements(operands[1], Element::Byte, 0, length)?.copy_from_slice(text.as_bytes());
                return Ok(length.into());
            }
            Native::ParseDouble => return self.parse::<f64>(operands[0], int(1)),
            Native::ParseFloat => return self.parse::<f32>(operands[0], int(1)),
            Native::ArrayCopy => self.array_copy([(operands[0], int(1)), (operands[2], int(3))], int(4))?,
        }
        Ok(Value::NULL)
    }

    fn read_bytes(&mut self, array: Value, first: i32, count: i32) -> Step<i32> {
        if self.elements(array, Element::Byte, first, count)?.is_empty() {
            return Ok(0);
        }
        let bytes = self.streams.read(count as usize);
        self.elements(array, Element::Byte, first, bytes.len() as i32)?.copy_from_slice(&bytes);
        Ok(if bytes.is_empty() { -1 } else { bytes.len() as i32 })
    }

    fn parse<T: FromStr + Into<Constant>>(&mut self, array: Value, length: i32) -> Step<Value> {
        let text = std::str::from_utf8(self.elements(array, Element::Byte, 0, length)?).ok();
        let number =
            text.and_then(|text| text.parse::<T>().ok()).ok_or(Stop::Broken("is given malformed text"))?;
        Ok(Value::Number(number.into()))
    }

    /// Makes its checks in the order of the JVM.
    fn array_copy(&mut self, ends: [(Value, i32); 2], count: i32) -> Step {
        let [(source, from), (target, to)] = ends;
        self.check(Check::NonNull, &[source])?;
        self.check(Check::NonNull, &[target])?;
        let element_of = |array: Value| self.array(array).ok().map(|(_, ty)| ty.element());
        let Some(element) = element_of(source).filter(|&element| Some(element) == element_of(target)) else {
            let (source, target) = (self.class_name(source)?, self.class_name(target)?);
            return exception(
                "ArrayStoreException",
                format_args!("arraycopy: cannot copy from {source} to {target}"),
            );
        };
        for (array, first) in ends {
            let length = self.object(array)?.length;
            if first < 0 || count < 0 || count > length - first {
                let message = format!(
                    "arraycopy: {count} elements from index {first} are out of bounds for length {length}"
                );
                return exception("ArrayIndexOutOfBoundsException", message);
            }
        }
        promise(count == 0 || !self.heap.is_literal(self.object(target)?), "changes a literal")?;
        let bytes = self.elements(source, element, from, count)?.to_vec();
        if element == Element::Reference {
            references(&bytes)
                .try_for_each(|each| self.check(Check::Storable, &[target, Value::Reference(each)]))?;
        }
        self.elements(target, element, to, count)?.copy_from_slice(&bytes);
        Ok(())
    }
}

fn shortest_digits(value: impl LowerExp) -> String {
    Some(format!("{value:e}")).filter(|text| text.contains('.')).unwrap_or_else(|| format!("{value:.1e}"))
}
