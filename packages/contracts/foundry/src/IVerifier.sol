// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @notice Checks Groth16 proofs of msig's statement under one verifying key.
interface IVerifier {
    /// @notice The proof does not hold for these inputs, or one of its points is not in its group.
    error ProofInvalid();

    /// @notice A public input is not below the order of BN254's scalar field.
    error PublicInputNotInField();

    /// @notice The call had too little gas to judge the proof, which may be good or bad.
    /// @dev A call can also run out of gas with no error data. Only `ProofInvalid` says that a proof is bad.
    error InsufficientGas();

    /// @notice Returns if the proof holds, and reverts otherwise.
    /// @dev Anyone can turn a proof into another valid one, so a proof's bytes must never serve as a replay key.
    /// The caller must compare the root with one that it trusts, and the weight with a threshold above zero.
    /// @param proof A.x, A.y, B.x.im, B.x.re, B.y.im, B.y.re, C.x, C.y.
    /// @param input The validator set's root, `keccak256(message) mod r`, and the signed weight.
    function verifyProof(uint256[8] calldata proof, uint256[3] calldata input) external view;

    /// @notice `verifyProof` for the result of `compressProof`: 128 bytes less calldata, for more computation.
    function verifyCompressedProof(uint256[4] calldata compressedProof, uint256[3] calldata input) external view;

    /// @notice A proof in gnark's compressed encoding. Call it off chain.
    /// @dev It reverts with `ProofInvalid` for a point that is unreduced or off its curve, and checks nothing else.
    /// @return compressed With n(v) = 1 if v is not a square in the base field, and else 0:
    /// `A.x << 1 | n(A.y)`, `B.x.im`, `B.x.re << 2 | n(B.y.re^2 + B.y.im^2) << 1 | n(B.y.re)`, `C.x << 1 | n(C.y)`.
    function compressProof(uint256[8] calldata proof) external view returns (uint256[4] memory compressed);

    /// @notice Keccak-256 of the coordinates of alpha, beta, gamma, delta and the inputs' points, in the EVM's order.
    /// @dev It tells the keys of honest verifiers apart. Any contract can claim any hash: to trust one, compare its code.
    function verifyingKeyHash() external view returns (bytes32);
}
