// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {vm} from "cheats/Vm.sol";
import {Quorum, QuorumControlled} from "../src/QuorumControlled.sol";
import {Verifier} from "../src/Verifier.sol";
import {Committee, same} from "./Committee.sol";
import {Verifiers} from "./Verifiers.sol";

/// @notice Sends a rotation that the committee has signed. PROPOSAL and PROOF name files in this project, by default
/// proposal.json and proof.json. The project must be the next committee's.
/// @dev Nobody signs a proposal's `nextSet`, so this does not read it. The signed root must be the one in committee.json,
/// which `msig contracts` wrote after it had checked the set against its root, and the key against the set.
contract Rotate {
    uint256 private constant R = 0x30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000001;

    function run() external returns (QuorumControlled target, uint256 epoch) {
        string memory proposal = _read("PROPOSAL", "proposal.json");
        require(vm.parseJsonUint(proposal, ".version") == 1, "The proposal's version is not 1: use a newer msig");
        require(same(vm.parseJsonString(proposal, ".primaryType"), "Rotate"), "The proposal is not a rotation");

        target = _target(proposal);
        uint256 root = vm.parseJsonUint(proposal, ".message.root");
        uint256 threshold = vm.parseJsonUint(proposal, ".message.threshold");
        uint256 deadline = vm.parseJsonUint(proposal, ".message.deadline");
        // forge-lint: disable-next-line(block-timestamp)
        require(block.timestamp <= deadline, "The proposal's deadline has passed: propose it again");
        _requireNextCommittee(root, threshold);
        Verifier verifier = _nextVerifier(proposal);
        Quorum memory quorum = _quorum(proposal, target);

        vm.startBroadcast();
        target.rotate(root, threshold, verifier, deadline, quorum);
        vm.stopBroadcast();
        epoch = target.epoch();
    }

    function _target(string memory proposal) private view returns (QuorumControlled target) {
        require(vm.parseJsonUint(proposal, ".domain.chainId") == block.chainid, "The proposal is for another chain");
        target = QuorumControlled(vm.parseJsonAddress(proposal, ".domain.verifyingContract"));
        require(address(target).code.length > 0, "The proposal's contract is not on this chain");
        require(
            vm.parseJsonUint(proposal, ".message.epoch") == target.epoch(),
            "The committee has rotated since this proposal: propose it again, for the current committee to sign"
        );
        require(
            vm.parseJsonUint(proposal, ".message.nonce") == target.nonce(),
            "The proposal's nonce is not the contract's next: send those before it, or if it is used, propose again"
        );
    }

    function _requireNextCommittee(uint256 root, uint256 threshold) private view {
        string memory committee = Committee.json();
        require(
            root == vm.parseJsonUint(committee, ".root"),
            "The proposal's root is not this project's: run `msig contracts` in the next committee's folder"
        );
        require(
            threshold <= vm.parseJsonUint(committee, ".totalWeight"),
            "The threshold is above the next set's total weight"
        );
    }

    /// @dev Only for this project's key does the script know the circuit and the origin. Any contract can claim
    /// a `verifyingKeyHash()`, so this compares the code, which holds the key.
    function _nextVerifier(string memory proposal) private view returns (Verifier verifier) {
        verifier = Verifier(vm.parseJsonAddress(proposal, ".message.verifier"));
        require(
            Verifiers.isOurs(address(verifier)),
            "The next verifier's code is not this project's: run `msig contracts` in the next committee's folder"
        );
        Committee.requireFittingKey();
        Committee.requireSafeKey();
    }

    function _quorum(string memory proposal, QuorumControlled target) private view returns (Quorum memory quorum) {
        string memory json = _read("PROOF", "proof.json");
        uint256[] memory input = vm.parseJsonUintArray(json, ".input");
        require(input[1] == uint256(vm.eip712HashTypedData(proposal)) % R, "The proof is not of this proposal");
        require(input[0] == target.merkleRoot(), "The proof is not by the contract's current committee");
        require(input[2] >= target.threshold(), "The proof's weight is below the threshold: collect more signatures");
        quorum.proof = abi.decode(abi.encodePacked(vm.parseJsonUintArray(json, ".proof")), (uint256[8]));
        quorum.signedWeight = input[2];
    }

    function _read(string memory variable, string memory fallbackPath) private view returns (string memory) {
        string memory path = vm.envOr(variable, fallbackPath);
        require(vm.exists(path), string.concat("There is no ", path, ": copy it into this project, or set ", variable));
        return vm.readFile(path);
    }
}
