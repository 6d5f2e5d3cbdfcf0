// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {EIP712} from "@openzeppelin/contracts/utils/cryptography/EIP712.sol";
import {IVerifier} from "./IVerifier.sol";

/// @notice The evidence that validators signed. Its ABI encoding is an account's ERC-1271 signature.
struct Quorum {
    uint256[8] proof;
    uint256 signedWeight;
}

/// @title A contract that a committee controls
/// @notice Gives a contract `requireQuorum`, and lets its committee, and nobody else, name the next one.
/// @dev Every message is EIP-712 typed data that holds the chain, this contract and the committee's epoch.
abstract contract QuorumControlled is EIP712 {
    /// @dev The order of BN254's scalar field.
    uint256 internal constant R = 0x30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000001;

    /// @dev The circuit proves no weight of this size or more.
    uint256 private constant WEIGHT_BOUND = 1 << 112;

    address private constant EC_PAIRING = address(0x08);

    bytes32 private constant ATTEST = keccak256("Attest(bytes payload,uint256 epoch)");
    bytes32 private constant ROTATE = keccak256(
        "Rotate(uint256 root,uint256 threshold,address verifier,uint256 epoch,uint256 nonce,uint256 deadline)"
    );

    IVerifier private _verifier;
    uint48 private _epoch;
    uint48 private _nonce;
    uint256 private _threshold;
    uint256 private _root;

    /// @notice A committee took office, at deployment or by a rotation.
    event CommitteeChanged(uint256 indexed epoch, uint256 root, uint256 threshold, address verifier);

    error InsufficientWeight(uint256 signedWeight, uint256 threshold);
    error Expired(uint256 deadline);

    /// @notice With this value no proof could ever pass, or anyone's would.
    error UnusableRoot(uint256 root);
    error UnusableThreshold(uint256 threshold);
    error UnusableVerifier(address verifier);

    /// @notice This chain lacks BN254's pairing (EIP-197), so no proof could ever pass.
    error NoPairing();

    constructor(IVerifier verifier_, uint256 threshold_, uint256 root) EIP712("msig", "1") {
        // The product of no pairings is 1. An address without a precompile answers nothing.
        (bool ran, bytes memory product) = EC_PAIRING.staticcall("");
        if (!ran || product.length != 32 || abi.decode(product, (uint256)) != 1) revert NoPairing();
        _seat(root, threshold_, verifier_);
    }

    /// @notice Hands control to the next committee, and voids whatever the current one signed that has not been used.
    /// @dev A contract cannot see a set's total weight, or which circuit a verifier is for. A threshold above the first,
    /// or a verifier for another capacity, locks this contract for good, and a false verifier gives it away.
    /// `msig sign`, `msig submit` and the service refuse a rotation that they can show to be wrong. Only the chain shows
    /// what a verifier's code is, so each signer should use `msig sign --rpc-url`, which runs the checks of `msig status`.
    function rotate(uint256 root, uint256 threshold_, IVerifier verifier_, uint256 deadline, Quorum calldata quorum)
        public
        virtual
    {
        uint256 used = _useNonce(deadline);
        _requireSigned(keccak256(abi.encode(ROTATE, root, threshold_, verifier_, _epoch, used, deadline)), quorum);
        _epoch++;
        _seat(root, threshold_, verifier_);
    }

    /// @notice The Groth16 verifier, which fixes the suite and the capacity.
    function verifier() public view returns (IVerifier) {
        return _verifier;
    }

    /// @notice The least weight that makes a quorum. Never zero.
    function threshold() public view returns (uint256) {
        return _threshold;
    }

    /// @notice The commitment to the validator set.
    function merkleRoot() public view returns (uint256) {
        return _root;
    }

    /// @notice The number of rotations so far.
    function epoch() public view returns (uint256) {
        return _epoch;
    }

    /// @notice The nonce that the next ordered message must hold. A rotation does not reset it.
    function nonce() public view returns (uint256) {
        return _nonce;
    }

    /// @notice Reverts unless a quorum of the current committee signed `payload` for this contract on this chain.
    /// @dev It uses nothing up: the same payload passes again until the next rotation. If acting twice would do harm,
    /// record the payload, or an id in it. Never record the proof, which anyone can turn into another valid one.
    /// A contract with several kinds of payload must put the kind in each.
    function requireQuorum(bytes memory payload, Quorum calldata quorum) internal view {
        _requireSigned(keccak256(abi.encode(ATTEST, keccak256(payload), _epoch)), quorum);
    }

    /// @dev Reverts unless a quorum signed this typed message, which must hold `epoch()`.
    function _requireSigned(bytes32 structHash, Quorum calldata quorum) internal view {
        if (quorum.signedWeight < _threshold) revert InsufficientWeight(quorum.signedWeight, _threshold);
        _verifier.verifyProof(quorum.proof, _publicInputs(structHash, quorum.signedWeight));
    }

    function _publicInputs(bytes32 structHash, uint256 signedWeight) internal view returns (uint256[3] memory) {
        return [_root, uint256(_hashTypedDataV4(structHash)) % R, signedWeight];
    }

    /// @dev Returns the nonce of an ordered message, and moves on to the next.
    function _useNonce(uint256 deadline) internal returns (uint256) {
        // forge-lint: disable-next-line(block-timestamp)
        if (block.timestamp > deadline) revert Expired(deadline);
        return _nonce++;
    }

    function _seat(uint256 root, uint256 threshold_, IVerifier verifier_) private {
        if (root == 0 || root >= R) revert UnusableRoot(root);
        if (threshold_ == 0 || threshold_ >= WEIGHT_BOUND) revert UnusableThreshold(threshold_);
        if (!_answersAsVerifier(verifier_)) revert UnusableVerifier(address(verifier_));
        (_root, _threshold, _verifier) = (root, threshold_, verifier_);
        emit CommitteeChanged(_epoch, root, threshold_, address(verifier_));
    }

    /// @dev A verifier accepts by returning, and so does any contract with an empty fallback. This catches such a wrong
    /// address, with a question that needs no pairing. It cannot catch a contract that was written to deceive.
    function _answersAsVerifier(IVerifier candidate) private view returns (bool) {
        uint256[8] memory proof;
        (bool accepted, bytes memory reason) =
            address(candidate).staticcall(abi.encodeCall(IVerifier.verifyProof, (proof, [R, R, R])));
        // forge-lint: disable-next-line(unsafe-typecast)
        return !accepted && bytes4(reason) == IVerifier.PublicInputNotInField.selector;
    }
}
