//! GPUs through an installed ICICLE, which is loaded at run time. Knows nothing of Groth16 or of trees.
//!
//! A [`Device`] sends work to the one thread that owns the device and its memory. The work gets a [`Context`], whose
//! calls check their buffers, catch C++ exceptions and have a deadline. Any [`Fault`] sets the device aside.

mod abilities;
mod api;
mod arithmetic;
mod backend;
mod choice;
mod config;
mod context;
mod counters;
mod device;
mod element;
mod error;
mod exit;
mod guard;
mod hashing;
mod kind;
mod probe;
mod status;
mod stream;

pub use abilities::Abilities;
pub use arithmetic::{Group, Operation};
pub use choice::Choice;
pub use context::{Buffer, Context, Memory, Slice};
pub use counters::{Counters, Reading, Work};
pub use device::{Device, Pending, readings};
pub use element::{ELEMENT, Element, Words};
pub use error::{Error, Fault, take_warnings, warn};
pub use hashing::{HashKind, Hasher};
pub use kind::Kind;
pub use stream::{Layout, Stream, Transform};
