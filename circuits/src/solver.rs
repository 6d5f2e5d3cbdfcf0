//! From checked signatures to the value of every wire.

use std::sync::Arc;

use ark_ff::{AdditiveGroup, Field, PrimeField};
use rayon::prelude::*;

use crate::{
    Assignment, Circuit, Committee, Error, Fr, Shape, Signed,
    backend::{Lanes, Number, Recorder, Section, Unknown},
    gadgets::{
        challenge::Recoded,
        quorum,
        set::{self, Member},
        slot::{Advice, Signer, slot},
    },
    layout::Layout,
};

/// The most slots that run side by side. More would share each inversion further, but outgrow the cache.
const MAX_LANES: usize = 64;

type Known = Number<Fr, Unknown>;

fn known(value: Fr) -> Known {
    Number { value, terms: Unknown }
}

fn solve_idle_slot(circuit: Circuit, layout: Layout) -> (Assignment, Signer<Known>) {
    let mut values = Assignment::default();
    values.resize(layout.slot);
    let mut cs = Recorder::<Fr>::new(vec![Section::whole(&mut values)]);
    let signer = slot(&mut cs, circuit.suite(), &[Advice::idle(circuit.suite())]);
    (values, signer)
}

impl Circuit {
    /// The index of the first slot's first row, and the A and B values of each row of an idle slot, whatever the set.
    /// The slots follow one another.
    pub fn idle_rows(&self) -> (usize, Vec<[Fr; 2]>) {
        let layout = Layout::of(*self);
        let (Assignment { a, b, .. }, _) = solve_idle_slot(*self, layout);
        (layout.before(0).constraints, a.into_iter().zip(b).map(Into::into).collect())
    }
}

/// Solves the circuit for one committee. Any number of threads may use it at once.
pub struct Solver {
    committee: Arc<Committee>,
    layout: Layout,
    members: Vec<Member<Known>>,
    idle_signer: Signer<Known>,
    idle: Assignment,
}

impl Solver {
    /// Computes what never changes: the set's wires, and those of an idle slot.
    pub fn new(committee: Arc<Committee>) -> Self {
        let circuit = committee.circuit();
        let layout = Layout::of(circuit);
        let mut idle = Assignment::default();
        let (members, (idle_slot, idle_signer)) = rayon::join(
            || {
                idle.resize(layout.whole());
                let mut rest = Section::whole(&mut idle);
                rest.take(Layout::INPUTS).wires.copy_from_slice(&[Fr::ONE, committee.root(), Fr::ZERO, Fr::ZERO]);
                let mut cs = Recorder::<Fr>::new(vec![rest.take(layout.set)]);
                set::open(&mut cs, circuit, &known(committee.root()), &committee.leaves())
            },
            || solve_idle_slot(circuit, layout),
        );

        let mut rest = Section::whole(&mut idle);
        rest.take(layout.before(0));
        let slots: Vec<_> = (0..circuit.capacity()).map(|_| rest.take(layout.slot)).collect();
        slots.into_par_iter().for_each(|mut section| section.copy_from(&idle_slot, Shape::default()));
        count(rest, Fr::ZERO, 0, &members, &idle_signer, &vec![false; circuit.capacity()]);
        Self { committee, layout, members, idle_signer, idle }
    }

    /// The assignment in which nobody signs, with `m` and `signedWeight` 0.
    ///
    /// Every other assignment agrees with it in the set and in each idle slot.
    pub fn idle(&self) -> &Assignment {
        &self.idle
    }

    /// Overwrites `out`, reusing its memory, with the assignment that proves that at least `claim` signed `m`.
    ///
    /// # Errors
    ///
    /// [`Error::ForeignSignature`], [`Error::RepeatedSigner`], [`Error::ClaimTooHigh`] or [`Error::Unprovable`]. After
    /// an error `out` is no solution, but can be used again.
    pub fn solve(&self, m: Fr, signed: &[Signed], claim: u128, out: &mut Assignment) -> Result<(), Error> {
        let by_slot = self.by_slot(m, signed)?;
        let weight = signed.iter().map(|signed| self.committee.weight(signed.slot)).sum();
        if claim > weight {
            return Err(Error::ClaimTooHigh { claim, weight });
        }

        out.resize(self.layout.whole());
        let mut rest = Section::whole(out);
        rest.take(Layout::INPUTS).wires.copy_from_slice(&[Fr::ONE, self.committee.root(), m, claim.into()]);
        let mut unchanged = vec![(rest.take(self.layout.set), Layout::INPUTS)];
        let mut fresh = Vec::with_capacity(signed.len());
        for (slot, signed) in by_slot.iter().enumerate() {
            let section = rest.take(self.layout.slot);
            match signed {
                Some(signed) => fresh.push((*signed, section)),
                None => unchanged.push((section, self.layout.before(slot))),
            }
        }

        let lanes = signed.len().div_ceil(rayon::current_num_threads()).clamp(1, MAX_LANES);
        let (stuck, ()) = rayon::join(
            || fresh.into_par_iter().chunks(lanes).filter_map(|batch| self.solve_slots(batch)).min(),
            || unchanged.into_par_iter().for_each(|(mut section, before)| section.copy_from(&self.idle, before)),
        );
        if let Some(slot) = stuck {
            return Err(Error::Unprovable { slot });
        }
        let active: Vec<_> = by_slot.iter().map(Option::is_some).collect();
        count(rest, m, claim, &self.members, &self.idle_signer, &active);
        Ok(())
    }

    /// The first wire of a signature's slot, and the values of the slot's wires. No other signature bears on them.
    ///
    /// # Errors
    ///
    /// [`Error::ForeignSignature`] or [`Error::Unprovable`].
    pub fn solve_slot(&self, signed: &Signed) -> Result<(usize, Vec<Fr>), Error> {
        self.by_slot(signed.m, std::slice::from_ref(signed))?;
        let mut values = Assignment::default();
        values.resize(self.layout.slot);
        match self.solve_slots(vec![(signed, Section::whole(&mut values))]) {
            Some(slot) => Err(Error::Unprovable { slot }),
            None => Ok((self.layout.before(signed.slot).wires, values.wires)),
        }
    }

    fn by_slot<'a>(&self, m: Fr, signatures: &'a [Signed]) -> Result<Vec<Option<&'a Signed>>, Error> {
        let mut by_slot = vec![None; self.members.len()];
        for signed in signatures {
            let slot = signed.slot;
            if signed.root != self.committee.root() || signed.m != m {
                return Err(Error::ForeignSignature { slot });
            }
            if by_slot[slot].replace(signed).is_some() {
                return Err(Error::RepeatedSigner { slot });
            }
        }
        Ok(by_slot)
    }

    /// Runs slots side by side, and returns the first that has no solution.
    fn solve_slots(&self, batch: Vec<(&Signed, Section<'_>)>) -> Option<usize> {
        let suite = self.committee.circuit().suite();
        let (signatures, sections): (Vec<_>, Vec<_>) = batch.into_iter().unzip();
        let advice: Vec<_> = (signatures.iter())
            .map(|signed| Advice {
                eighth: self.committee.validators()[signed.slot].eighth,
                message: signed.m,
                response: signed.response,
                challenge: Recoded::new(suite, signed.digest.into_bigint()),
            })
            .collect();
        let mut cs = Recorder::<Lanes>::new(sections);
        slot(&mut cs, suite, &advice);
        cs.stuck().map(|lane| signatures[lane].slot)
    }
}

/// Fills the quorum's section. An active slot's signer is its member, with the message `m`.
fn count(section: Section<'_>, m: Fr, claim: u128, members: &[Member<Known>], idle: &Signer<Known>, active: &[bool]) {
    let signer = |(member, &active): (&Member<Known>, &bool)| match active {
        true => Signer { key: member.key.clone(), message: known(m) },
        false => idle.clone(),
    };
    let signers: Vec<_> = members.iter().zip(active).map(signer).collect();
    let mut cs = Recorder::<Fr>::new(vec![section]);
    quorum::count(&mut cs, &known(m), &known(claim.into()), members, &signers, active);
}
