//! Groth16 over BN254 for any rank-1 constraint system, on snarkjs's `.zkey` proving keys.

mod arkworks;
mod ceremony;
mod circom;
mod columns;
mod error;
mod footprint;
mod formats;
mod key;
mod prepare;
mod prove;
mod r1cs;
mod reduction;
mod rows;
mod setup;
mod streaming;
mod synthesis;
mod tables;
mod verify;
mod watch;
mod workers;

pub use arkworks::ArkworksProver;
pub use ceremony::{Author, contribute, start as start_ceremony};
pub use circom::{CircomKey, prove_files};
pub use error::Error;
pub use footprint::{Footprint, ceremony_bytes};
pub use formats::Origin;
pub use formats::contributions::{Beacon, Contribution, History};
pub use formats::ptau::Ptau;
pub use formats::r1cs::{R1csFile, write as write_r1cs};
pub use formats::wtns::{read as read_witness, write as write_witness};
pub use formats::zkey::Zkey;
pub use prepare::prepare;
pub use prove::{Blinding, PartialSum, Prover, Witness};
pub use r1cs::{R1cs, Row, Shape};
pub use setup::setup;
pub use streaming::StreamingProver;
pub use verify::verify;
pub use watch::{Stage, Stopwatch, Watch};
pub use workers::{Check, Times};

pub type Proof = ark_groth16::Proof<ark_bn254::Bn254>;
pub type VerifyingKey = ark_groth16::VerifyingKey<ark_bn254::Bn254>;
