//! Vectors in the interpreter. They lie in a table of their own, so that other values stay small.

use super::heap::{Value, read, width, write};
use super::machine::Machine;
use super::{Step, Stop, promise};
use crate::vector::Lanes;
use crate::{Element, Shape, Type, VectorOp};

/// The table is cleared of what no register names once it outnumbers the registers by this much.
const MOST_SPARE_VECTORS: usize = 4096;

#[derive(Clone, Copy)]
pub(super) struct Vector {
    shape: Shape,
    bytes: [u8; Shape::MOST_BYTES],
}

impl Machine<'_, '_, '_> {
    pub(super) fn load_vector(&mut self, shape: Shape, operands: &[Value]) -> Step<Value> {
        let mut bytes = [0; Shape::MOST_BYTES];
        bytes[..shape.bytes()].copy_from_slice(self.lanes_in_array(shape, operands)?);
        Ok(self.keep(Vector { shape, bytes }))
    }

    pub(super) fn store_vector(&mut self, shape: Shape, operands: &[Value]) -> Step {
        let Value::Vector(place) = operands[2] else { unreachable!("the verifier checks types") };
        let bytes = self.vectors[place].bytes;
        let bytes = &bytes[..shape.bytes()];
        let is_allowed = shape.lane() != Element::Boolean || bytes.iter().all(|&byte| byte <= 1);
        promise(is_allowed, "has a value that the place's type does not allow")?;
        self.lanes_in_array(shape, operands)?.copy_from_slice(bytes);
        Ok(())
    }

    pub(super) fn broadcast(&mut self, shape: Shape, value: Value) -> Value {
        self.pack(shape, std::iter::repeat_n(value, shape.count()))
    }

    pub(super) fn compute_vector(&mut self, op: VectorOp, shape: Shape, operands: &[Value]) -> Step<Value> {
        let operands: Vec<Lanes> = operands.iter().map(|&operand| self.unpack(operand)).collect();
        let lanes =
            op.evaluate(shape, &operands).ok_or(Stop::Broken("has a mask that is neither -1 nor 0"))?;
        Ok(match op.result(shape) {
            Type::Vector(shape) => self.pack(shape, lanes.into_iter().map(Value::Number)),
            _ => Value::Number(lanes[0]),
        })
    }

    fn lanes_in_array(&mut self, shape: Shape, operands: &[Value]) -> Step<&mut [u8]> {
        self.elements(operands[0], shape.lane(), operands[1].int(), shape.count() as i32)
    }

    fn unpack(&self, value: Value) -> Lanes {
        let Value::Vector(place) = value else { return [value.number()].into_iter().collect() };
        let Vector { shape, bytes } = self.vectors[place];
        let lanes = bytes[..shape.bytes()].chunks(width(shape.lane()));
        lanes.map(|lane| read(lane, shape.lane()).number()).collect()
    }

    fn pack(&mut self, shape: Shape, lanes: impl Iterator<Item = Value>) -> Value {
        let mut bytes = [0; Shape::MOST_BYTES];
        for (place, lane) in bytes.chunks_mut(width(shape.lane())).zip(lanes) {
            write(place, shape.lane(), lane);
        }
        self.keep(Vector { shape, bytes })
    }

    fn keep(&mut self, vector: Vector) -> Value {
        if self.vectors.len() > 2 * self.registers.len() + MOST_SPARE_VECTORS {
            let old = std::mem::take(&mut self.vectors);
            for register in &mut self.registers {
                if let Value::Vector(place) = register {
                    self.vectors.push(old[*place]);
                    *place = self.vectors.len() - 1;
                }
            }
        }
        self.vectors.push(vector);
        Value::Vector(self.vectors.len() - 1)
    }
}
