// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {vm} from "cheats/Vm.sol";
import {IVerifier} from "../src/IVerifier.sol";
import {WithProof} from "./WithProof.sol";

contract VerifierCompressedTest is WithProof {
    uint256[4] private words;

    function setUp() public override {
        super.setUp();
        words = verifier.compressProof(proof);
    }

    function test_AcceptsTheProof() external view {
        verifier.verifyCompressedProof(words, input);
    }

    function test_NegatingAPointFlipsItsLowestBit() external {
        (proof[1], proof[4], proof[5], proof[7]) = (P - proof[1], P - proof[4], P - proof[5], P - proof[7]);
        _assertCompressesTo([words[0] ^ 1, words[1], words[2] ^ 1, words[3] ^ 1]);
    }

    /// @dev Of the 16 settings of the four hint bits, only (A, B, C) and (-A, -B, C) hold.
    function test_AcceptsTwoSettingsOfTheHintBits() external {
        uint256[4] memory good = words;
        for (uint256 bits; bits < 16; ++bits) {
            words = [good[0] ^ (bits & 1), good[1], good[2] ^ ((bits >> 1) & 3), good[3] ^ (bits >> 3)];
            if (bits == 0 || bits == 3) verifier.verifyCompressedProof(words, input);
            else _expect(IVerifier.ProofInvalid.selector);
        }
    }

    function test_CompressesInfinityToZeros() external {
        delete proof;
        delete words;
        _assertCompressesTo(words);
        _expect(IVerifier.ProofInvalid.selector);
    }

    /// @dev With a pairing that accepts anything, only decompression can refuse.
    function test_RejectsInfinityWithAHintBit() external {
        vm.mockCall(address(0x08), "", abi.encode(1));
        delete words;
        verifier.verifyCompressedProof(words, input);
        uint256[4][5] memory cases = [[uint256(1), 0, 0, 0], [uint256(0), 0, 0, 1], words, words, words];
        (cases[2][2], cases[3][2], cases[4][2]) = (1, 2, 3);
        for (uint256 i; i < cases.length; ++i) {
            words = cases[i];
            _expect(IVerifier.ProofInvalid.selector);
        }
    }

    /// @dev A point of the twist with a small x leaves room for x + P in its words, which a proof's B need not.
    function test_RejectsEachUnreducedCoordinate() external {
        vm.mockCall(address(0x08), "", abi.encode(1));
        (words[1], words[2]) = (0, 1 << 2);
        (bool accepted,) = address(verifier).call(abi.encodeCall(verifier.verifyCompressedProof, (words, input)));
        if (!accepted) words[2] |= 2;
        verifier.verifyCompressedProof(words, input);

        uint256[4] memory aliases = [P << 1, P, P << 2, P << 1];
        for (uint256 i; i < 4; ++i) {
            words[i] += aliases[i];
            _expect(IVerifier.ProofInvalid.selector);
            words[i] -= aliases[i];
        }
    }

    function test_RejectsEachAliasedInput() external {
        for (uint256 i; i < 3; ++i) {
            input[i] += R;
            _expect(IVerifier.PublicInputNotInField.selector);
            input[i] -= R;
        }
    }

    /// @dev The top bit is one that compression would shift out.
    function test_CompressesNoUnreducedCoordinate() external {
        for (uint256 i; i < 8; ++i) {
            _expectNoCompression(i, proof[i] + P);
            _expectNoCompression(i, proof[i] + 2 ** 255);
        }
    }

    function testFuzz_CompressesNoPointOffItsCurve(uint256 value) external {
        for (uint256 i; i < 8; ++i) {
            if (value % P != proof[i] && value % P != P - proof[i]) _expectNoCompression(i, value % P);
        }
    }

    function testFuzz_RejectsAnyOtherInput(uint8 index, uint256 value) external {
        vm.assume(value % R != input[index % 3]);
        input[index % 3] = value % R;
        _expect(IVerifier.ProofInvalid.selector);
    }

    function testFuzz_RejectsAnyFlippedBit(uint8 index, uint8 bit) external {
        words[index % 4] ^= 2 ** uint256(bit);
        _expect(IVerifier.ProofInvalid.selector);
    }

    /// forge-config: default.fuzz.runs = 64
    function testFuzz_RejectsAnyOtherValueOfEachWord(uint256 value) external {
        for (uint256 i; i < 4; ++i) {
            uint256 word = words[i];
            if (value == word) continue;
            words[i] = value;
            _expect(IVerifier.ProofInvalid.selector);
            words[i] = word;
        }
    }

    function _assertCompressesTo(uint256[4] memory expected) private view {
        uint256[4] memory actual = verifier.compressProof(proof);
        for (uint256 i; i < 4; ++i) {
            vm.assertEq(actual[i], expected[i]);
        }
    }

    function _expectNoCompression(uint256 index, uint256 value) private {
        uint256[8] memory changed = proof;
        changed[index] = value;
        vm.expectRevert(IVerifier.ProofInvalid.selector);
        verifier.compressProof(changed);
    }

    function _expect(bytes4 selector) private {
        vm.expectRevert(selector);
        verifier.verifyCompressedProof(words, input);
    }
}
