// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {vm} from "cheats/Vm.sol";
import {IVerifier} from "../src/IVerifier.sol";
import {QuorumAccount} from "../src/QuorumAccount.sol";
import {Quorum} from "../src/QuorumControlled.sol";
import {Verifier as RepricedVerifier} from "../src/RepricedVerifier.sol";
import {Set, WithAccount} from "./WithProver.sol";

/// @notice The pairing with a surcharge. Like the precompile, it uses up all its gas when it fails.
contract DearPairing {
    uint256 private immutable BASE;
    uint256 private immutable PER_PAIR;

    constructor(uint256 base, uint256 perPair) {
        (BASE, PER_PAIR) = (base, perPair);
    }

    fallback() external {
        uint256 surcharge = BASE + PER_PAIR * (msg.data.length / 192);
        assembly {
            // One byte is no list of pairs, so this burns what it is given.
            pop(staticcall(surcharge, 0x08, 0, 1, 0, 0))
            calldatacopy(0, 0, calldatasize())
            if iszero(staticcall(gas(), 0x08, 0, calldatasize(), 0, 0x20)) { invalid() }
            return(0, 0x20)
        }
    }
}

/// @notice A chain whose pairing costs more than Ethereum's 45,000 and 34,000 for each pair.
contract RepricedTest is WithAccount {
    address private constant PAIRING = address(0xdea2);
    uint256 private constant AMPLE = 3_000_000;

    IVerifier private repriced;
    uint256[8] private proof;
    uint256[3] private input;

    function setUp() public override {
        super.setUp();
        repriced = new RepricedVerifier();
        bytes memory fields = abi.encode(keccak256("order"), 0);
        Quorum memory quorum = _sign(_three(), address(account), "Approve", fields);
        uint256 m = uint256(keccak256(_envelope(address(account), "Approve", fields))) % R;
        (proof, input) = (quorum.proof, [_root(Set.Equal), m, quorum.signedWeight]);
        // Five times Ethereum's price: 905,000 for four pairs.
        _surcharge(180_000, 136_000);
    }

    function test_AnAccountOutlivesARepricing() external {
        _surcharge(0, 0);
        account = new QuorumAccount(repriced, 3, _root(Set.Equal));
        vm.deal(address(account), 100 ether);
        account.execute(_payment(), NEVER, _signBatch(_three(), account, _payment(), NEVER));
        _surcharge(180_000, 136_000);
        account.execute(_payment(), NEVER, _signBatch(_three(), account, _payment(), NEVER));
        vm.assertEq(account.nonce(), 2);
    }

    function test_AGoodProofPassesAtEachPriceAroundTheFirstLimit() external {
        for (uint256 extra = 0; extra <= 8_000; extra += 400) {
            _surcharge(extra, 0);
            repriced.verifyProof(proof, input);
            _surcharge(0, extra / 4);
            repriced.verifyProof(proof, input);
        }
    }

    function test_AGoodCompressedProofPasses() external view {
        repriced.verifyCompressedProof(repriced.compressProof(proof), input);
    }

    function test_NoLimitMakesAGoodProofBad() external view {
        bool passed;
        for (uint256 limit = 0; !passed; limit += 9_973) {
            require(limit < AMPLE, "no limit was enough");
            bytes4 reason;
            (passed, reason) = _try(limit);
            require(reason == 0 || reason == IVerifier.InsufficientGas.selector, "too little gas gave another error");
        }
    }

    function test_AProofOfAnotherMessageIsRefused() external {
        input[1] ^= 1;
        _expectRefusedCheaply();
    }

    function test_AMalformedProofIsRefused() external {
        proof[0] ^= 1;
        _expectRefusedCheaply();
    }

    function test_TheSecondTryPassesNothingAfterAFailedSum() external {
        vm.mockCallRevert(address(0x06), "", "");
        vm.expectRevert(IVerifier.InsufficientGas.selector);
        repriced.verifyProof(proof, input);
    }

    function _surcharge(uint256 base, uint256 perPair) private {
        vm.etch(PAIRING, address(new DearPairing(base, perPair)).code);
    }

    function _expectRefusedCheaply() private view {
        uint256 before = gasleft();
        (, bytes4 reason) = _try(30_000_000);
        require(before - gasleft() < AMPLE, "the proof burnt the caller's gas");
        require(reason == IVerifier.ProofInvalid.selector, "not ProofInvalid");
    }

    function _try(uint256 limit) private view returns (bool, bytes4) {
        (bool passed, bytes memory reason) =
            address(repriced).staticcall{gas: limit}(abi.encodeCall(IVerifier.verifyProof, (proof, input)));
        // forge-lint: disable-next-line(unsafe-typecast)
        return (passed, bytes4(reason));
    }
}
