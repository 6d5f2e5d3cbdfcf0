mod chain;
mod committee;
mod prepared;
mod proofs;
mod quorum;
#[path = "../../examples/throwaway-ptau/file.rs"]
mod throwaway;
