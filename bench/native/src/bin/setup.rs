//! `setup R1CS ZKEY`: a development key for a circom circuit over BN254, for provers to be timed on.

use ark_bn254::Fr;
use ark_ff::{BigInteger, PrimeField};
use msig_bench::Outcome;
use msig_prover::{R1cs, Row, Shape, setup};

type Parsed<T> = Result<T, &'static str>;

struct Circuit {
    shape: Shape,
    rows: Vec<[Vec<(Fr, u32)>; 3]>,
}

impl R1cs for Circuit {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn rows(&self, visit: &mut dyn FnMut(Row<'_>)) {
        self.rows.iter().for_each(|row| visit(row.each_ref().map(Vec::as_slice)));
    }
}

fn take<'a>(bytes: &mut &'a [u8], count: usize) -> Parsed<&'a [u8]> {
    bytes.split_off(..count).ok_or("it ends too early")
}

/// A little-endian integer of `width` bytes.
fn number(bytes: &mut &[u8], width: usize) -> Parsed<usize> {
    Ok(take(bytes, width)?.iter().rev().fold(0, |sum, byte| (sum << 8) | usize::from(*byte)))
}

/// Sections come in any order.
fn section(mut file: &[u8], wanted: usize) -> Parsed<&[u8]> {
    if take(&mut file, 8)? != b"r1cs\x01\0\0\0" {
        return Err("it is no .r1cs file of version 1");
    }
    for _ in 0..number(&mut file, 4)? {
        let (id, size) = (number(&mut file, 4)?, number(&mut file, 8)?);
        let body = take(&mut file, size)?;
        if id == wanted {
            return Ok(body);
        }
    }
    Err("it lacks its header or its constraints")
}

fn side(bytes: &mut &[u8]) -> Parsed<Vec<(Fr, u32)>> {
    let mut terms = Vec::new();
    for _ in 0..number(bytes, 4)? {
        let wire = number(bytes, 4)? as u32;
        terms.push((Fr::from_le_bytes_mod_order(take(bytes, 32)?), wire));
    }
    Ok(terms)
}

fn parse(file: &[u8]) -> Parsed<Circuit> {
    let (mut header, mut body) = (section(file, 1)?, section(file, 2)?);
    let width = number(&mut header, 4)?;
    if take(&mut header, width)? != Fr::MODULUS.to_bytes_le().as_slice() {
        return Err("its field is not BN254's");
    }
    let (wires, outputs, inputs) = (number(&mut header, 4)?, number(&mut header, 4)?, number(&mut header, 4)?);
    // The counts of private inputs and of labels.
    take(&mut header, 12)?;
    let shape = Shape { wires, inputs: outputs + inputs, constraints: number(&mut header, 4)? };
    let mut rows = Vec::new();
    for _ in 0..shape.constraints {
        rows.push([side(&mut body)?, side(&mut body)?, side(&mut body)?]);
    }
    Ok(Circuit { shape, rows })
}

fn main() -> Outcome {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [r1cs, zkey] = &args[..] else { return Err("usage: setup R1CS ZKEY".into()) };
    let file = std::fs::read(r1cs).map_err(|error| format!("{r1cs}: {error}"))?;
    let circuit = parse(&file).map_err(|error| format!("{r1cs}: {error}"))?;
    Ok(setup(&circuit, std::path::Path::new(zkey), &())?)
}
