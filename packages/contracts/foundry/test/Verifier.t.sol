// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {vm} from "cheats/Vm.sol";
import {IVerifier} from "../src/IVerifier.sol";
import {WithProof} from "./WithProof.sol";

contract VerifierTest is WithProof {
    function test_AcceptsTheProof() external view {
        verifier.verifyProof(proof, input);
    }

    /// @dev (-A, -B, C) holds whenever (A, B, C) does: this is why a proof's bytes are no replay key.
    function test_AcceptsAnotherProofOfTheSameStatement() external {
        (proof[1], proof[4], proof[5]) = (P - proof[1], P - proof[4], P - proof[5]);
        verifier.verifyProof(proof, input);
    }

    function test_RejectsSwappedG2Halves() external {
        (proof[2], proof[3], proof[4], proof[5]) = (proof[3], proof[2], proof[5], proof[4]);
        _expect(IVerifier.ProofInvalid.selector);
    }

    function test_RejectsOtherPointsOfTheCurve() external {
        proof[7] = P - proof[7];
        _expect(IVerifier.ProofInvalid.selector);
    }

    function test_RejectsPointsAtInfinity() external {
        delete proof;
        _expect(IVerifier.ProofInvalid.selector);
    }

    function test_RejectsEachUnreducedCoordinate() external {
        for (uint256 i; i < 8; ++i) {
            proof[i] += P;
            _expect(IVerifier.ProofInvalid.selector);
            proof[i] -= P;
        }
    }

    function test_RejectsEachAliasedInput() external {
        for (uint256 i; i < 3; ++i) {
            input[i] += R;
            _expect(IVerifier.PublicInputNotInField.selector);
            input[i] -= R;
        }
    }

    function test_TheFieldEndsBelowR() external {
        for (uint256 i; i < 3; ++i) {
            input[i] = R;
            _expect(IVerifier.PublicInputNotInField.selector);
            input[i] = R - 1;
            _expect(IVerifier.ProofInvalid.selector);
        }
    }

    function test_RejectsWhenTheChainHasNoPairing() external {
        vm.mockCall(address(0x08), "", "");
        _expect(IVerifier.ProofInvalid.selector);
    }

    function test_RejectsWhenACurveOperationFails() external {
        vm.mockCall(address(0x08), "", abi.encode(1));
        vm.mockCallRevert(address(0x07), "", "");
        _expect(IVerifier.InsufficientGas.selector);
    }

    function testFuzz_RejectsAnyOtherInput(uint8 index, uint256 value) external {
        vm.assume(value % R != input[index % 3]);
        input[index % 3] = value % R;
        _expect(IVerifier.ProofInvalid.selector);
    }

    function testFuzz_RejectsAnyFlippedBit(uint8 index, uint8 bit) external {
        proof[index % 8] ^= 2 ** uint256(bit);
        _expect(IVerifier.ProofInvalid.selector);
    }

    /// forge-config: default.fuzz.runs = 64
    function testFuzz_RejectsAnyOtherValueOfEachWord(uint256 value) external {
        for (uint256 i; i < 8; ++i) {
            uint256 word = proof[i];
            if (value % P == word) continue;
            proof[i] = value % P;
            _expect(IVerifier.ProofInvalid.selector);
            proof[i] = word;
        }
    }

    function _expect(bytes4 selector) private {
        vm.expectRevert(selector);
        verifier.verifyProof(proof, input);
    }
}
