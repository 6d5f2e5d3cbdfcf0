mod chain;
mod committee;
mod prepared;
mod proofs;
#[path = "../../examples/throwaway-ptau/file.rs"]
mod throwaway;
