// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {vm} from "cheats/Vm.sol";
import {IVerifier} from "../src/IVerifier.sol";
import {MultiSchnorrVerifier} from "../src/MultiSchnorrVerifier.sol";
import {WithProof} from "./WithProof.sol";

/// @notice `MultiSchnorrVerifier.verify`, with a threshold that the proof just reaches.
contract VerifyTest is WithProof {
    MultiSchnorrVerifier private quorum;
    uint256 private root;
    uint256 private weight;

    function setUp() public override {
        super.setUp();
        (root, weight) = (input[0], input[2]);
        quorum = new MultiSchnorrVerifier(verifier, weight, root, address(this));
    }

    function test_AcceptsTheThresholdFromAnySender() external {
        vm.expectEmit(address(quorum));
        emit MultiSchnorrVerifier.ProofVerified(message, root, input[1], weight);
        vm.prank(address(0xbeef));
        quorum.verify(proof, message, root, weight);
    }

    function test_AcceptsMoreThanTheThreshold() external {
        vm.skip(weight == 1, "the proof's weight is the lowest threshold");
        quorum.updateThreshold(weight - 1);
        quorum.verify(proof, message, root, weight);
    }

    function test_AcceptsAReplay() external {
        quorum.verify(proof, message, root, weight);
        quorum.verify(proof, message, root, weight);
    }

    function test_RejectsTooLittleWeight() external {
        quorum.updateThreshold(weight + 1);
        vm.expectRevert(MultiSchnorrVerifier.InsufficientSignatures.selector);
        quorum.verify(proof, message, root, weight);
    }

    function test_RejectsAnInflatedWeight() external {
        vm.expectRevert(IVerifier.ProofInvalid.selector);
        quorum.verify(proof, message, root, weight + 1);
    }

    function test_RejectsAnAliasedWeight() external {
        vm.expectRevert(IVerifier.PublicInputNotInField.selector);
        quorum.verify(proof, message, root, weight + R);
    }

    function test_RejectsTheOldSetAfterAChange() external {
        quorum.updateMerkleRoot(root ^ 1);
        vm.expectRevert(MultiSchnorrVerifier.InvalidMerkleRoot.selector);
        quorum.verify(proof, message, root, weight);
        vm.expectRevert(IVerifier.ProofInvalid.selector);
        quorum.verify(proof, message, root ^ 1, weight);
    }

    function test_RejectsEverythingWhenTheVerifierHasNoCode() external {
        quorum.updateVerifier(IVerifier(address(0xbeef)));
        (bool accepted,) = address(quorum).call(abi.encodeCall(quorum.verify, (proof, message, root, weight)));
        require(!accepted, "an address without code passed for a verifier");
    }

    function testFuzz_RejectsAnyOtherMessage(bytes calldata other) external {
        vm.assume(keccak256(other) != keccak256(message));
        vm.expectRevert(IVerifier.ProofInvalid.selector);
        quorum.verify(proof, other, root, weight);
    }
}
