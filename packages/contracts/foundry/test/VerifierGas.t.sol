// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {vm} from "cheats/Vm.sol";
import {IVerifier} from "../src/IVerifier.sol";
import {MultiSchnorrVerifier} from "../src/MultiSchnorrVerifier.sol";
import {WithProof} from "./WithProof.sol";

/// @notice A good proof with too little gas, and a bad proof with plenty.
/// @dev To sweep every single limit: `GAS_STEP=1 forge test --match-contract VerifierGas --gas-limit 99999999999`.
contract VerifierGasTest is WithProof {
    /// @dev The most that the verifier spends on any proof, and a limit at which it judges every proof.
    uint256 private constant MOST_SPENT = 360_000;
    uint256 private constant AMPLE = 370_000;

    function test_NoLimitMakesAGoodProofBad() external {
        _sweep(address(verifier), _plain());
    }

    function test_NoLimitMakesAGoodCompressedProofBad() external {
        _sweep(address(verifier), _compressed(verifier.compressProof(proof)));
    }

    function test_NoLimitMakesAGoodProofBadThroughAContract() external {
        MultiSchnorrVerifier caller = new MultiSchnorrVerifier(verifier, input[2], input[0], address(this));
        _sweep(address(caller), abi.encodeCall(caller.verify, (proof, message, input[0], input[2])));
    }

    function test_NoLimitMakesAGoodProofIncompressible() external {
        _firstThatPasses(address(verifier), abi.encodeCall(verifier.compressProof, (proof)), 0, _step());
    }

    function test_APointOffItsCurveCostsBoundedGas() external {
        for (uint256 i; i < 8; ++i) {
            proof[i] ^= 1;
            _assertRefusedCheaply(_plain());
            proof[i] ^= 1;
        }
    }

    /// @dev x = 1 is on the twist and outside G2. With the right one of the two hints, it reaches the pairing.
    function test_APointOutsideItsSubgroupCostsBoundedGas() external {
        uint256[4] memory words = verifier.compressProof(proof);
        uint256 spent;
        for (uint256 hint; hint <= 2; hint += 2) {
            spent += _assertRefusedCheaply(_compressed([words[0], 0, (1 << 2) | hint, words[3]]));
        }
        require(spent > 185_000, "the pairing did not refuse the point");
    }

    function test_AWellFormedBadProofIsBadAtAGoodProofsLimit() external {
        proof[7] = P - proof[7];
        (, bytes4 reason) = _try(address(verifier), _plain(), 210_000);
        require(reason == IVerifier.ProofInvalid.selector, "not ProofInvalid");
    }

    /// @dev The limits run out in the pairing, in the first probe of its price, and in the second.
    function test_AMalformedProofIsNotJudgedUntilThePairingIsPriced() external {
        proof[0] ^= 1;
        for (uint256 limit = 180_000; limit <= 300_000; limit += 60_000) {
            (, bytes4 reason) = _try(address(verifier), _plain(), limit);
            require(reason == IVerifier.InsufficientGas.selector, "not InsufficientGas");
        }
    }

    /// @dev Tries limits in steps up to the first that passes, and then each one of the last step.
    function _sweep(address target, bytes memory data) private {
        uint256 step = _step();
        (uint256 enough, uint256 named) = _firstThatPasses(target, data, 0, step);
        require(named > 0, "no limit gave InsufficientGas");
        (enough,) = _firstThatPasses(target, data, enough - step, 1);
        for (uint256 limit = enough; limit < AMPLE; limit += 50 * step) {
            (bool passed,) = _try(target, data, limit);
            require(passed, "more gas made the call fail");
        }
    }

    function _firstThatPasses(address target, bytes memory data, uint256 from, uint256 step)
        private
        returns (uint256 limit, uint256 named)
    {
        for (limit = from; limit < AMPLE; limit += step) {
            (bool passed, bytes4 reason) = _try(target, data, limit);
            if (passed) return (limit, named);
            if (reason == IVerifier.InsufficientGas.selector) ++named;
            else require(reason == 0, "too little gas gave another error");
        }
        revert("no limit was enough");
    }

    function _assertRefusedCheaply(bytes memory data) private returns (uint256 spent) {
        address target = address(verifier);
        uint256 before = gasleft();
        (, bytes4 reason) = _try(target, data, 30_000_000);
        spent = before - gasleft();
        require(reason == IVerifier.ProofInvalid.selector, "not ProofInvalid");
        require(spent <= MOST_SPENT, "the proof burnt the caller's gas");
        (, reason) = _try(target, data, AMPLE);
        require(reason == IVerifier.ProofInvalid.selector, "not ProofInvalid at the ample limit");
    }

    /// @dev The reason is zero when the call gave none. Nothing is allocated, so that a sweep's memory stays small.
    function _try(address target, bytes memory data, uint256 limit) private returns (bool passed, bytes4 reason) {
        assembly ("memory-safe") {
            mstore(0, 0)
            passed := call(limit, target, 0, add(data, 0x20), mload(data), 0, 4)
            reason := mload(0)
        }
    }

    function _step() private view returns (uint256) {
        return vm.envOr("GAS_STEP", uint256(199));
    }

    function _plain() private view returns (bytes memory) {
        return abi.encodeCall(verifier.verifyProof, (proof, input));
    }

    function _compressed(uint256[4] memory words) private view returns (bytes memory) {
        return abi.encodeCall(verifier.verifyCompressedProof, (words, input));
    }
}
