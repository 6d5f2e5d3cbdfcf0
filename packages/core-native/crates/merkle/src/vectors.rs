//! Poseidon2 and MiMC by vector operations, for a device that has no hasher for them. A vector holds the same
//! variable of every hash of the batch, and the circuits' own definitions run on it.

use crate::{Hash, field};
use msig_circuits::{Arithmetic, Fr, mimc, poseidon2};
use msig_devices::{Buffer, Context, Fault, Operation, Work};
use std::cell::RefCell;
use std::rc::Rc;

/// The most device memory that one hash's variables take at a time.
pub const SCRATCH: usize = 24 * field::SIZE;

struct Machine<'a> {
    context: &'a Context,
    /// Whether the device can combine a vector with a constant.
    constants: bool,
    count: usize,
    /// Every buffer so far. One that no value holds is used again, since a GPU is slow to allocate.
    pool: RefCell<Vec<Rc<Buffer>>>,
}

#[derive(Clone)]
enum Value {
    Constant(Fr),
    Vector(Rc<Buffer>),
}

/// After a fault, all that depends on it is that fault, and calls nothing.
#[derive(Clone)]
struct Variable<'a>(&'a Machine<'a>, Result<Value, Fault>);

impl Machine<'_> {
    fn spare(&self) -> Result<Rc<Buffer>, Fault> {
        let mut pool = self.pool.borrow_mut();
        if let Some(free) = pool.iter().find(|buffer| Rc::strong_count(buffer) == 1) {
            return Ok(free.clone());
        }
        let buffer = Rc::new(self.context.allocate(self.count * field::SIZE)?);
        pool.push(buffer.clone());
        Ok(buffer)
    }

    fn upload(&self, bytes: &[u8]) -> Result<Rc<Buffer>, Fault> {
        let buffer = self.spare()?;
        self.context.write(buffer.all(), bytes)?;
        Ok(buffer)
    }

    fn vector(&self, value: Value) -> Result<Rc<Buffer>, Fault> {
        match value {
            Value::Constant(constant) => self.upload(&field::encode(constant).repeat(self.count)),
            Value::Vector(vector) => Ok(vector),
        }
    }

    /// A sum, or else a product.
    fn combine(&self, operation: Operation, a: Value, b: Value) -> Result<Value, Fault> {
        let adds = matches!(operation, Operation::Add);
        match (a, b) {
            (Value::Constant(a), Value::Constant(b)) => Ok(Value::Constant(if adds { a + b } else { a * b })),
            (Value::Constant(a), Value::Vector(b)) | (Value::Vector(b), Value::Constant(a)) if self.constants => {
                let (run, out) =
                    (if adds { Context::add_constant } else { Context::multiply_by_constant }, self.spare()?);
                run(self.context, field::encode(a), b.all(), out.all())?;
                Ok(Value::Vector(out))
            }
            (a, b) => {
                let (a, b, out) = (self.vector(a)?, self.vector(b)?, self.spare()?);
                self.context.vector(operation, a.all(), b.all(), out.all())?;
                Ok(Value::Vector(out))
            }
        }
    }
}

impl Variable<'_> {
    fn combine(&self, operation: Operation, other: &Self) -> Self {
        Self(self.0, self.1.clone().and_then(|a| self.0.combine(operation, a, other.1.clone()?)))
    }
}

impl Arithmetic for Variable<'_> {
    fn lift(&self, constant: Fr) -> Self {
        Self(self.0, Ok(Value::Constant(constant)))
    }

    fn plus(&self, other: &Self) -> Self {
        self.combine(Operation::Add, other)
    }

    fn times(&self, other: &Self) -> Self {
        self.combine(Operation::Multiply, other)
    }
}

/// The digests of one or more inputs of `size` bytes, under a field hash.
pub fn hash(context: &Context, constants: bool, hash: Hash, size: usize, data: &[u8]) -> Result<Vec<u8>, Fault> {
    let count = data.len() / size;
    let machine = Machine { context, constants, count, pool: RefCell::default() };
    let column = |place: usize| {
        let elements: Vec<_> =
            data.as_chunks::<{ field::SIZE }>().0[place..].iter().step_by(size / field::SIZE).copied().collect();
        Ok(Variable(&machine, Ok(Value::Vector(machine.upload(elements.as_flattened())?))))
    };
    let digests = match hash {
        Hash::Poseidon2 { tag } => poseidon2::hash(field::decode(&tag), [column(0)?, column(1)?, column(2)?]),
        _ => (1..size / field::SIZE).try_fold(mimc::hash(&column(0)?, &[]), |state, place| {
            state.1.as_ref().map_err(Fault::clone)?;
            Ok::<_, Fault>(mimc::compress(&state, &column(place)?))
        })?,
    };
    let digests = context.download(machine.vector(digests.1?)?.all())?;
    context.count(Work { hashes: count as f64, ..Work::default() });
    Ok(digests)
}
