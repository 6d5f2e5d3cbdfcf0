// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @notice Checks Groth16 proofs of msig's statement under one verifying key.
interface IVerifier {
    /// @notice The proof does not hold for these inputs, or one of its points is not in its group.
    error ProofInvalid();

    /// @notice A public input is not below the order of BN254's scalar field.
    error PublicInputNotInField();

    /// @notice Returns if the proof holds, and reverts otherwise.
    /// @dev Anyone can turn a proof into another valid one, so a proof's bytes must never serve as a replay key.
    /// The caller must compare the root with one that it trusts, and the weight with a threshold above zero.
    /// @param proof A.x, A.y, B.x.im, B.x.re, B.y.im, B.y.re, C.x, C.y.
    /// @param input The validator set's root, `keccak256(message) mod r`, and the signed weight.
    function verifyProof(uint256[8] calldata proof, uint256[3] calldata input) external view;
}
