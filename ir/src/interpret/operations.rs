//! What each node does that stays within its block. Arithmetic is left to [`evaluate`].

use super::heap::{Object, Reference, Value, code_units, read, width, write};
use super::machine::Machine;
use super::{Step, Stop, exception, promise};
use crate::{
    BinaryOp, Check, ClassId, Constant, DeclaredType, Element, Narrowing, Op, Relation, Slice, Type, evaluate,
};

impl Machine<'_, '_, '_> {
    #[inline]
    pub(super) fn compute(&mut self, op: Op, operands: &[Value]) -> Step<Value> {
        let boolean = |holds: bool| Value::from(i32::from(holds));
        Ok(match op {
            Op::Unary(..) | Op::Convert(_) => {
                Value::Number(evaluate(op, &[operands[0].number()]).expect("the verifier checks types"))
            }
            Op::Binary(..) | Op::Divide(..) => {
                let result = evaluate(op, &[operands[0].number(), operands[1].number()]);
                Value::Number(result.ok_or(Stop::Broken("divides by zero"))?)
            }
            Op::Compare(relation, ty) => boolean(relates(relation, ty, operands)),
            Op::Select(_) => operands[if operands[0].int() != 0 { 1 } else { 2 }],
            Op::InstanceOf(class) => boolean(self.is_instance(operands[0], class)),
            Op::HasClass(class) => boolean(self.class_of(operands[0]) == Some(class)),
            Op::Length => self.array(operands[0])?.0.length.into(),
            Op::Narrow(narrowing, ty) => {
                promise(
                    self.is_as_narrowed(narrowing, ty, operands),
                    "is given a value of which it is false",
                )?;
                operands[0]
            }
            Op::Check(check) => self.check(check, operands).map(|()| Value::NULL)?,
            Op::Fail(check) => {
                self.check(check, operands)?;
                return Err(Stop::Broken("is reached although its check holds"));
            }
            Op::Throw => return Err(Stop::Exception(self.headline(operands[0], operands[1])?.into())),
            Op::Unreachable => return Err(Stop::Broken("is reached")),
            Op::New(class) => self.heap.allocate(class, 0, &self.registers)?,
            Op::NewArray(class) => self.new_array(class, operands[0])?,
            Op::NewArrayLike => {
                let (model, element) = self.array(operands[0])?;
                promise(element.class().is_some(), "has a model that holds no references")?;
                self.new_array(model.class, operands[1])?
            }
            Op::Load(slice) => self.place(slice, operands).map(|(bytes, ty)| read(bytes, ty.element()))?,
            Op::Store(slice) => {
                let (value, ty) = (operands[operands.len() - 1], self.place(slice, operands)?.1);
                let is_cut = matches!(ty, DeclaredType::Byte | DeclaredType::Short | DeclaredType::Char);
                promise(is_cut || self.fits(value, ty), "has a value that the place's type does not allow")?;
                let holds_text = match slice {
                    Slice::Field(field) => (self.declarations.string_class)
                        .is_some_and(|class| self.declarations.classes[class].fields[0] == field),
                    _ => slice == Slice::Element(Element::Char),
                };
                promise(
                    !holds_text || !self.heap.is_literal(self.object(operands[0])?),
                    "changes a literal",
                )?;
                write(self.place(slice, operands)?.0, ty.element(), value);
                Value::NULL
            }
            Op::LoadVector(shape) => self.load_vector(shape, operands)?,
            Op::StoreVector(shape) => self.store_vector(shape, operands).map(|()| Value::NULL)?,
            Op::Broadcast(shape) => self.broadcast(shape, operands[0]),
            Op::Vector(op, shape) => self.compute_vector(op, shape, operands)?,
            Op::CallNative(native) => self.native(native, operands)?,
            Op::Const(_) | Op::Start | Op::Merge | Op::Phi(_) | Op::If | Op::Switch | Op::Return => {
                unreachable!("{op:?} is no instruction of this kind")
            }
            Op::Call(_) | Op::CallVirtual(_) | Op::Initialize(_) => unreachable!("the machine makes calls"),
        })
    }

    #[inline]
    pub(super) fn object(&self, value: Value) -> Step<&Object> {
        self.heap.get(value.reference()).ok_or(Stop::Broken("is given null"))
    }

    /// An array and the type of its elements.
    #[inline]
    pub(super) fn array(&self, value: Value) -> Step<(&Object, DeclaredType)> {
        let object = self.object(value)?;
        Ok((
            object,
            self.declarations.classes[object.class].element().ok_or(Stop::Broken("is given no array"))?,
        ))
    }

    /// The bytes of `count` elements of an array.
    #[inline]
    pub(super) fn elements(
        &mut self,
        array: Value,
        element: Element,
        first: i32,
        count: i32,
    ) -> Step<&mut [u8]> {
        let (object, ty) = self.array(array)?;
        promise(ty.element() == element, "is given an array of another element type")?;
        promise(
            first >= 0 && count >= 0 && count <= object.length - first,
            "reaches out of its array's bounds",
        )?;
        let object = self.heap.get_mut(array.reference()).expect("it was just found");
        Ok(&mut object.bytes[first as usize * width(element)..][..count as usize * width(element)])
    }

    #[inline]
    fn class_of(&self, value: Value) -> Option<ClassId> {
        self.heap.get(value.reference()).map(|object| object.class)
    }

    #[inline]
    fn is_instance(&self, value: Value, class: ClassId) -> bool {
        self.class_of(value).is_some_and(|own| own == class || self.hierarchy.is_subtype(own, class))
    }

    /// Whether a value keeps the promise of a declared type.
    #[inline]
    pub(super) fn fits(&self, value: Value, ty: DeclaredType) -> bool {
        match ty {
            DeclaredType::Boolean => matches!(value.int(), 0 | 1),
            DeclaredType::Byte => i8::try_from(value.int()).is_ok(),
            DeclaredType::Short => i16::try_from(value.int()).is_ok(),
            DeclaredType::Char => u16::try_from(value.int()).is_ok(),
            DeclaredType::Reference(class) => {
                value.reference() == Reference::NULL || self.is_instance(value, class)
            }
            _ => true,
        }
    }

    fn is_as_narrowed(&self, narrowing: Narrowing, ty: Type, operands: &[Value]) -> bool {
        let value = operands[0];
        match narrowing {
            Narrowing::Related(relation) => relates(relation, ty, operands),
            Narrowing::BitsClear | Narrowing::BitsSet => {
                let mask = operands[1].number();
                let wanted = if narrowing == Narrowing::BitsSet { mask } else { Constant::zero(ty) };
                evaluate(Op::Binary(BinaryOp::And, ty), &[value.number(), mask]) == Some(wanted)
            }
            Narrowing::Instance(class) => self.is_instance(value, class),
            Narrowing::NotInstance(class) => !self.is_instance(value, class),
            Narrowing::Cast(class) => self.fits(value, DeclaredType::Reference(class)),
            Narrowing::Exactly(class) => self.class_of(value) == Some(class),
            Narrowing::NotExactly(class) => self.class_of(value) != Some(class),
        }
    }

    pub(super) fn class_name(&self, value: Value) -> Step<&str> {
        Ok(&self.declarations.classes[self.object(value)?.class].name)
    }

    #[inline]
    pub(super) fn check(&self, check: Check, operands: &[Value]) -> Step {
        let first = operands[0];
        match check {
            Check::NonNull if first.reference() == Reference::NULL => {
                exception("NullPointerException", "the reference is null")
            }
            Check::Bounds if first.int() as u32 >= operands[1].int() as u32 => {
                let message = format!("Index {} out of bounds for length {}", first.int(), operands[1].int());
                exception("ArrayIndexOutOfBoundsException", message)
            }
            Check::NonZero(ty) if first.number() == Constant::zero(ty) => {
                exception("ArithmeticException", "/ by zero")
            }
            Check::ArraySize if first.int() < 0 => exception("NegativeArraySizeException", first.int()),
            Check::Cast(class) if !self.fits(first, DeclaredType::Reference(class)) => {
                let (own, wanted) = (self.class_name(first)?, &self.declarations.classes[class].name);
                exception("ClassCastException", format_args!("class {own} cannot be cast to class {wanted}"))
            }
            Check::Storable => match self.array(first)?.1 {
                element @ DeclaredType::Reference(_) if self.fits(operands[1], element) => Ok(()),
                DeclaredType::Reference(_) => exception("ArrayStoreException", self.class_name(operands[1])?),
                _ => Err(Stop::Broken("is given an array that holds no references")),
            },
            Check::NonNull | Check::Bounds | Check::NonZero(_) | Check::ArraySize | Check::Cast(_) => Ok(()),
        }
    }

    fn new_array(&mut self, class: ClassId, length: Value) -> Step<Value> {
        promise(length.int() >= 0, "is given a negative length")?;
        self.heap.allocate(class, length.int(), &self.registers)
    }

    /// The bytes that an access starts at, and the type that they hold.
    #[inline]
    fn place(&mut self, slice: Slice, operands: &[Value]) -> Step<(&mut [u8], DeclaredType)> {
        match slice {
            Slice::Static(id) => {
                Ok((&mut self.heap.statics[self.heap.offsets[id]..], self.declarations.fields[id].ty))
            }
            Slice::Field(id) => {
                let (field, offset) = (&self.declarations.fields[id], self.heap.offsets[id]);
                promise(
                    self.fits(operands[0], DeclaredType::Reference(field.owner)),
                    "is given an object without that field",
                )?;
                let object =
                    self.heap.get_mut(operands[0].reference()).ok_or(Stop::Broken("is given null"))?;
                Ok((&mut object.bytes[offset..], field.ty))
            }
            Slice::Element(element) => {
                let ty = self.array(operands[0])?.1;
                Ok((self.elements(operands[0], element, operands[1].int(), 1)?, ty))
            }
        }
    }

    /// The class and the message of a thrown exception.
    fn headline(&mut self, thrown: Value, message: Value) -> Step<String> {
        let class = self.class_name(thrown)?.to_owned();
        if message.reference() == Reference::NULL {
            return Ok(class);
        }
        let string_class =
            self.declarations.string_class.ok_or(Stop::Broken("has a message that is no string"))?;
        let text = self
            .compute(Op::Load(Slice::Field(self.declarations.classes[string_class].fields[0])), &[message])?;
        let bytes = self.heap.get(text.reference()).map_or(&[][..], |array| &array.bytes);
        let text: String =
            char::decode_utf16(code_units(bytes)).map(|letter| letter.unwrap_or('?')).collect();
        Ok(format!("{class}: {text}"))
    }
}

#[inline]
fn relates(relation: Relation, ty: Type, operands: &[Value]) -> bool {
    match (operands[0], operands[1]) {
        (Value::Reference(left), Value::Reference(right)) => (left == right) == (relation == Relation::Equal),
        (left, right) => {
            evaluate(Op::Compare(relation, ty), &[left.number(), right.number()]) == Some(true.into())
        }
    }
}
