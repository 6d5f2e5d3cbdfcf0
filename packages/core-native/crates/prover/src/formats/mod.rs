//! iden3's binary files, as circom, snarkjs and rapidsnark read and write them, and one of our own in their container.

pub mod contributions;
mod hashed;
pub mod points;
pub mod prepared;
pub mod ptau;
pub mod r1cs;
pub mod reader;
mod stream;
pub mod writer;
pub mod wtns;
pub mod zkey;
pub mod zkey_writer;

pub use reader::Origin;
