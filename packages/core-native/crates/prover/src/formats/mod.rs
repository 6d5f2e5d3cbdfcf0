//! iden3's binary files, as circom, snarkjs and rapidsnark read and write them.

pub mod contributions;
pub mod points;
pub mod ptau;
pub mod r1cs;
mod reader;
mod stream;
pub mod writer;
pub mod wtns;
pub mod zkey;
pub mod zkey_writer;

pub use reader::Origin;
