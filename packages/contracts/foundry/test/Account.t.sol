// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {vm} from "cheats/Vm.sol";
import {IVerifier} from "../src/IVerifier.sol";
import {Call, QuorumAccount} from "../src/QuorumAccount.sol";
import {Quorum, QuorumControlled} from "../src/QuorumControlled.sol";
import {WithProof} from "./WithProof.sol";

/// @notice An account for the committee behind test/proof.json. That proof is of a message that does not name this
/// account, so it must pass `verify` and authorise nothing.
contract AccountTest is WithProof {
    QuorumAccount private account;
    Quorum private quorum;

    function setUp() public override {
        super.setUp();
        account = new QuorumAccount(verifier, input[2], input[0]);
        quorum = Quorum(proof, input[2]);
    }

    function test_IsNotDeployedOnAChainWithoutThePairing() external {
        vm.mockCall(address(0x08), "", "");
        vm.expectRevert(QuorumControlled.NoPairing.selector);
        new QuorumAccount(verifier, input[2], input[0]);
    }

    function test_VerifiesTheProof() external {
        vm.expectEmit(address(account));
        emit QuorumAccount.ProofVerified(message, input[0], input[1], input[2]);
        account.verify(proof, message, input[0], input[2]);
    }

    function test_VerifyRejectsAnythingElse() external {
        vm.expectRevert(QuorumAccount.InsufficientSignatures.selector);
        account.verify(proof, message, input[0], input[2] - 1);
        vm.expectRevert(QuorumAccount.InvalidMerkleRoot.selector);
        account.verify(proof, message, input[0] ^ 1, input[2]);
        vm.expectRevert(IVerifier.ProofInvalid.selector);
        account.verify(proof, bytes.concat(message, "!"), input[0], input[2]);
    }

    function test_TheProofRunsNoBatch() external {
        vm.expectRevert(IVerifier.ProofInvalid.selector);
        account.execute(new Call[](0), block.timestamp, quorum);
    }

    function test_TheProofRotatesNothing() external {
        vm.expectRevert(IVerifier.ProofInvalid.selector);
        account.rotate(1, 1, verifier, block.timestamp, quorum);
    }

    function test_TheProofIsNoSignatureOfItsMessage() external view {
        vm.assertEq(account.isValidSignature(keccak256(message), abi.encode(quorum)), bytes4(0xffffffff));
        vm.assertEq(account.isValidSignature(message, abi.encode(quorum)), bytes4(0xffffffff));
    }
}
