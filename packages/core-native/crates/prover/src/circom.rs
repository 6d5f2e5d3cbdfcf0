//! Proves any circom circuit from its files.

use crate::formats::wtns::Wtns;
use crate::formats::zkey::Term;
use crate::rows::Rows;
use crate::{Error, Footprint, Origin, Proof, Prover, Stopwatch, StreamingProver, Witness, Zkey};
use ark_bn254::Fr;
use msig_devices::Device;
use msig_kernels::Kernel;
use rayon::prelude::*;

/// The values of the A side and of the B side of every row, the input-binding ones included.
fn evaluate(zkey: &Zkey, wires: &[Fr]) -> Result<[Vec<Fr>; 2], Error> {
    let rows = Rows::new(wires, zkey.domain_size);
    zkey.map_terms(|terms| rows.add(terms))?;
    Ok(rows.finish())
}

/// The proof and its public inputs. It adds two laps to the stopwatch before the prover's own.
pub fn prove_files(
    zkey: impl Into<Origin>,
    witness: impl Into<Origin>,
    kernel: Kernel,
    devices: &[Device],
    stopwatch: &mut Stopwatch,
) -> Result<(Proof, Vec<Fr>), Error> {
    let monitor = stopwatch.monitor;
    let zkey = Zkey::open_monitored(zkey, monitor)?;
    let footprint = Footprint::new(zkey.wires, zkey.domain_size, devices.len());
    let proving = if devices.is_empty() { footprint.streaming } else { footprint.key + footprint.proof };
    monitor.reserve(&format!("Proving with {}", zkey.file.path.display()), footprint.witness + proving)?;
    let wires = Wtns::open(witness, monitor)?.values_for(zkey.wires)?;
    let inputs = wires[1..=zkey.inputs].to_vec();
    let proof = if devices.is_empty() {
        stopwatch.lap("load")?;
        let rows = evaluate(&zkey, &wires)?;
        stopwatch.lap("rows")?;
        StreamingProver::new(&zkey, kernel).prove(wires, rows, stopwatch)?
    } else {
        let prover = Prover::load(&zkey, kernel, devices)?;
        stopwatch.lap("load")?;
        let [a, b] = evaluate(&zkey, &wires)?;
        stopwatch.lap("rows")?;
        prover.prove(Witness { wires: &wires, a: &a, b: &b }, stopwatch)?
    };
    Ok((proof, inputs))
}

/// Any circuit's key, all in memory, for many proofs.
pub struct CircomKey {
    pub prover: Prover,
    terms: Vec<Vec<Term>>,
    wires: usize,
    rows: usize,
}

impl CircomKey {
    /// The memory that it keeps, without tables, and what each proof takes on top.
    pub fn bytes(zkey: &Zkey, devices: usize) -> Result<[u64; 2], Error> {
        let Footprint { key, witness, proof, .. } = Footprint::new(zkey.wires, zkey.domain_size, devices);
        Ok([key + zkey.terms()?.0.len, witness + proof])
    }

    /// See [`Prover::load`].
    pub fn load(zkey: &Zkey, kernel: Kernel, devices: &[Device]) -> Result<Self, Error> {
        let (terms, prover) = (zkey.map_terms(<[Term]>::to_vec)?, Prover::load(zkey, kernel, devices)?);
        Ok(Self { prover, terms, wires: zkey.wires, rows: zkey.domain_size })
    }

    /// As [`prove_files`]. Calls may overlap.
    pub fn prove(&self, witness: impl Into<Origin>, stopwatch: &mut Stopwatch) -> Result<(Proof, Vec<Fr>), Error> {
        let wires = Wtns::open(witness, stopwatch.monitor)?.values_for(self.wires)?;
        stopwatch.lap("load")?;
        let rows = Rows::new(&wires, self.rows);
        self.terms.par_iter().for_each(|terms| rows.add(terms));
        let [a, b] = rows.finish();
        stopwatch.lap("rows")?;
        let proof = self.prover.prove(Witness { wires: &wires, a: &a, b: &b }, stopwatch)?;
        Ok((proof, wires[1..self.prover.verifying_key().gamma_abc_g1.len()].to_vec()))
    }
}
