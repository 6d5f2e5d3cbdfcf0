//! A validator set whose rules have been checked.

use std::collections::HashMap;

use rayon::prelude::*;

use crate::{
    Circuit, Error, Fr, SetError, Suite,
    commitment::{self, Leaf},
    curve::{self, Affine, Montgomery},
};

/// Weights are below 2⁹⁶.
const WEIGHT_BITS: u32 = 96;

/// Distinct keys of prime order, with their weights, in the slots of a circuit.
///
/// The circuit trusts that keys are distinct and weights are in range, so a root should only ever come from here.
#[derive(Clone, Debug)]
pub struct Committee {
    circuit: Circuit,
    root: Fr,
    validators: Vec<Validator>,
}

#[derive(Clone, Debug)]
pub(crate) struct Validator {
    pub key: Affine,
    /// The point whose eightfold is the key: the circuit's evidence of the key's order.
    pub eighth: Montgomery,
    pub weight: u128,
}

impl Committee {
    /// Puts `keys[i]`, with `weights[i]`, in slot i. The remaining slots are padding.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidSet`] names the rule that is broken, and the first slot that breaks it.
    pub fn new(circuit: Circuit, keys: &[[u8; 32]], weights: &[u128]) -> Result<Self, Error> {
        check_counts(circuit, keys.len(), weights.len())?;
        check_weights(circuit.suite(), weights)?;
        let decode = |bytes| curve::decode(bytes).and_then(|key| Ok((key, curve::eighth(&key)?)));
        let decoded: Vec<_> = keys.par_iter().map(decode).collect();
        let (points, eighths): (Vec<_>, Vec<_>) = (decoded.into_iter().enumerate())
            .map(|(slot, result)| result.map_err(|reason| SetError::BadKey { slot, reason }))
            .collect::<Result<_, _>>()?;
        check_distinct(keys)?;

        let validators: Vec<_> = (points.into_iter().zip(curve::to_montgomery(&eighths)).zip(weights))
            .map(|((key, eighth), &weight)| Validator { key, eighth, weight })
            .collect();
        let root = commitment::root(circuit.suite(), &leaves(circuit, &validators));
        Ok(Self { circuit, root, validators })
    }

    /// The commitment to the set, and the circuit's first public input.
    pub fn root(&self) -> Fr {
        self.root
    }

    /// The circuit that proves this set's quorums.
    pub fn circuit(&self) -> Circuit {
        self.circuit
    }

    /// The weight of a slot, or 0 if it holds no validator.
    pub fn weight(&self, slot: usize) -> u128 {
        self.validators.get(slot).map_or(0, |validator| validator.weight)
    }

    pub(crate) fn validators(&self) -> &[Validator] {
        &self.validators
    }

    pub(crate) fn leaves(&self) -> Vec<Leaf> {
        leaves(self.circuit, &self.validators)
    }
}

fn leaves(circuit: Circuit, validators: &[Validator]) -> Vec<Leaf> {
    let mut leaves: Vec<_> =
        validators.iter().map(|v| Leaf { x: v.key.x, y: v.key.y, weight: v.weight.into() }).collect();
    leaves.resize(circuit.capacity(), Leaf::PADDING);
    leaves
}

fn check_counts(circuit: Circuit, keys: usize, weights: usize) -> Result<(), SetError> {
    let capacity = circuit.capacity();
    if keys == 0 {
        Err(SetError::Empty)
    } else if keys > capacity {
        Err(SetError::TooManyKeys { keys, capacity })
    } else if keys != weights {
        Err(SetError::WeightCount { keys, weights })
    } else {
        Ok(())
    }
}

fn check_weights(suite: Suite, weights: &[u128]) -> Result<(), SetError> {
    weights.iter().enumerate().try_for_each(|(slot, &weight)| match suite {
        Suite::Poseidon2 if weight == 0 || weight >> WEIGHT_BITS != 0 => Err(SetError::WeightOutOfRange { slot }),
        Suite::Mimc if weight != 1 => Err(SetError::WeightNotOne { slot }),
        _ => Ok(()),
    })
}

/// A point has one encoding, so comparing bytes compares points.
fn check_distinct(keys: &[[u8; 32]]) -> Result<(), SetError> {
    let mut slots = HashMap::with_capacity(keys.len());
    keys.iter().enumerate().try_for_each(|(second, key)| match slots.insert(key, second) {
        Some(first) => Err(SetError::DuplicateKey { first, second }),
        None => Ok(()),
    })
}
