// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {IVerifier} from "./IVerifier.sol";

/// @title Quorum check for one validator set
/// @notice Emits `ProofVerified` for a message that validators of at least the threshold's weight have signed.
/// @dev It authorises nothing by itself. Anyone can send a proof again, here or to any contract with the same root and
/// key, and the owner can replace the validator set, the threshold and the verifier at once.
contract MultiSchnorrVerifier is Ownable {
    /// @dev The order of BN254's scalar field.
    uint256 private constant R = 0x30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000001;

    /// @notice The Groth16 verifier, which fixes the suite and the capacity.
    IVerifier public verifier;

    /// @notice The least signed weight that `verify` accepts. Never zero.
    uint256 public threshold;

    /// @notice The commitment to the validator set.
    uint256 public merkleRoot;

    event ProofVerified(bytes message, uint256 merkleRoot, uint256 messageFr, uint256 sumValid);
    event VerifierUpdated(address indexed oldVerifier, address indexed newVerifier);
    event ThresholdUpdated(uint256 oldThreshold, uint256 newThreshold);
    event MerkleRootUpdated(uint256 oldRoot, uint256 newRoot);

    /// @notice The signed weight is below the threshold.
    error InsufficientSignatures();

    /// @notice The proof is for another validator set.
    error InvalidMerkleRoot();

    constructor(IVerifier _verifier, uint256 _threshold, uint256 _root, address _owner) Ownable(_owner) {
        require(address(_verifier) != address(0), "verifier=0");
        require(_threshold != 0, "threshold=0");
        require(_root != 0, "root=0");
        verifier = _verifier;
        threshold = _threshold;
        merkleRoot = _root;
    }

    /// @notice Emits `ProofVerified` if a quorum signed `message`, and reverts otherwise.
    /// @dev The verifier's `ProofInvalid` and `PublicInputNotInField` pass through. A verifier without code reverts.
    /// @param proof A.x, A.y, B.x.im, B.x.re, B.y.im, B.y.re, C.x, C.y.
    /// @param message The signed bytes, not their hash.
    /// @param _merkleRoot The root that the proof was made for.
    /// @param sumValid The signed weight that the proof claims.
    function verify(uint256[8] calldata proof, bytes calldata message, uint256 _merkleRoot, uint256 sumValid) external {
        if (sumValid < threshold) revert InsufficientSignatures();
        if (_merkleRoot != merkleRoot) revert InvalidMerkleRoot();
        uint256 messageFr = uint256(keccak256(message)) % R;
        verifier.verifyProof(proof, [_merkleRoot, messageFr, sumValid]);
        emit ProofVerified(message, _merkleRoot, messageFr, sumValid);
    }

    /// @notice Replaces the verifier, as a new setup or another capacity requires.
    function updateVerifier(IVerifier newVerifier) external onlyOwner {
        require(address(newVerifier) != address(0), "verifier=0");
        IVerifier oldVerifier = verifier;
        verifier = newVerifier;
        emit VerifierUpdated(address(oldVerifier), address(newVerifier));
    }

    /// @notice Replaces the threshold. The contract does not know the set's total weight, and cannot hold `t` to it.
    function updateThreshold(uint256 t) external onlyOwner {
        require(t != 0, "threshold=0");
        uint256 oldThreshold = threshold;
        threshold = t;
        emit ThresholdUpdated(oldThreshold, t);
    }

    /// @notice Replaces the validator set. Proofs for the old set stop passing.
    function updateMerkleRoot(uint256 r) external onlyOwner {
        require(r != 0, "root=0");
        uint256 oldRoot = merkleRoot;
        merkleRoot = r;
        emit MerkleRootUpdated(oldRoot, r);
    }
}
