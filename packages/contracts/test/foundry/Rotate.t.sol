// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {vm} from "cheats/Vm.sol";
import {IVerifier} from "../src/IVerifier.sol";
import {Verifier as LargerVerifier} from "../src/LargerVerifier.sol";
import {QuorumAccount} from "../src/QuorumAccount.sol";
import {Quorum, QuorumControlled} from "../src/QuorumControlled.sol";
import {Verifier} from "../src/Verifier.sol";
import {Rotation, Set, Signers, WithAccount} from "./WithProver.sol";

/// @notice Returns from every call, as a verifier does for a good proof.
contract Silent {
    fallback() external {}
}

contract RotateTest is WithAccount {
    Rotation private next;
    Quorum private signed;

    function setUp() public override {
        super.setUp();
        next = Rotation(_root(Set.Weighted), 9, verifier, 1000);
        signed = _signRotation(_three(), account, next);
    }

    function test_SeatsTheNextCommittee() external {
        vm.expectEmit(address(account));
        emit QuorumControlled.CommitteeChanged(1, next.root, 9, address(verifier));
        _rotate(account, next, signed);
        vm.assertEq(account.merkleRoot(), next.root);
        vm.assertEq(account.threshold(), 9);
        vm.assertEq(account.epoch(), 1);
        vm.assertEq(account.nonce(), 1);
    }

    function test_TheOldSetCanNoLongerSign() external {
        _rotateTo(account, Set.Weighted, 3);
        _expectRefused(account, _payment(), NEVER, _signBatch(_three(), account, _payment(), NEVER));
        _expectRotationRefused(account, next, _signRotation(_three(), account, next));
    }

    /// @dev The set stays and the nonce is right, so only the epoch can refuse it.
    function test_VoidsWhatWasSignedBeforeIt() external {
        Quorum memory early = _sign(_three(), address(account), "Execute", abi.encode(_payment(), 0, 1, NEVER));
        _rotateTo(account, Set.Equal, 3);
        _expectRefused(account, _payment(), NEVER, early);
        account.execute(_payment(), NEVER, _signBatch(_three(), account, _payment(), NEVER));
    }

    function test_RunsOnceEvenIfTheSetStays() external {
        next = Rotation(_root(Set.Equal), 3, verifier, NEVER);
        Quorum memory quorum = _signRotation(_three(), account, next);
        _rotate(account, next, quorum);
        _expectRotationRefused(account, next, quorum);
        _expectRotationRefused(account, next, _rerandomise(quorum));
    }

    function test_DoesNotRunOnASecondContractOrChain() external {
        _expectRotationRefused(_newAccount(), next, signed);
        vm.chainId(1);
        _expectRotationRefused(account, next, signed);
    }

    function test_SharesItsNoncesWithBatches() external {
        account.execute(_payment(), NEVER, _signBatch(_three(), account, _payment(), NEVER));
        _expectRotationRefused(account, next, signed);
    }

    function test_Expires() external {
        vm.warp(1001);
        vm.expectRevert(abi.encodeWithSelector(QuorumControlled.Expired.selector, 1000));
        _rotate(account, next, signed);
    }

    function test_NeedsTheCurrentThresholdNotTheNext() external {
        next.threshold = 1;
        Quorum memory two = _signRotation(Signers(Set.Equal, 0x3), account, next);
        vm.expectRevert(abi.encodeWithSelector(QuorumControlled.InsufficientWeight.selector, 2, 3));
        _rotate(account, next, two);
    }

    function test_TheNextSetCannotSeatItself() external {
        _expectRotationRefused(account, next, _signRotation(Signers(Set.Weighted, 0xf), account, next));
    }

    function test_RefusesAnyChangedField() external {
        _expectRotationRefused(account, Rotation(next.root ^ 1, 9, verifier, 1000), signed);
        _expectRotationRefused(account, Rotation(next.root, 1, verifier, 1000), signed);
        _expectRotationRefused(account, Rotation(next.root, 9, new Verifier(), 1000), signed);
        _expectRotationRefused(account, Rotation(next.root, 9, verifier, 1001), signed);
    }

    function test_GrowsWithAnotherVerifier() external {
        next = Rotation(_root(Set.Larger), 5, new LargerVerifier(), NEVER);
        _rotate(account, next, _signRotation(_three(), account, next));
        vm.assertEq(address(account.verifier()), address(next.verifier));
        account.execute(_payment(), NEVER, _signBatch(Signers(Set.Larger, 0x1f), account, _payment(), NEVER));
        vm.assertEq(PAYEE.balance, 1 ether);
    }

    function test_RefusesAnUnusableRoot() external {
        uint256[2] memory roots = [0, R];
        for (uint256 i = 0; i < roots.length; i++) {
            next.root = roots[i];
            _expectUnusable(QuorumControlled.UnusableRoot.selector, roots[i]);
        }
    }

    function test_RefusesAnUnusableThreshold() external {
        uint256[2] memory thresholds = [0, uint256(1) << 112];
        for (uint256 i = 0; i < thresholds.length; i++) {
            next.threshold = thresholds[i];
            _expectUnusable(QuorumControlled.UnusableThreshold.selector, thresholds[i]);
        }
    }

    function test_RefusesWhatIsNoVerifier() external {
        address[4] memory others = [address(0), PAYEE, address(new Silent()), address(account)];
        for (uint256 i = 0; i < others.length; i++) {
            next.verifier = IVerifier(others[i]);
            _expectUnusable(QuorumControlled.UnusableVerifier.selector, uint160(others[i]));
        }
    }

    /// @dev The weights are 1, 2, 4 and 8, so the slots' bits are the signed weight.
    function testFuzz_CountsWeightNotSigners(uint8 slots, uint8 threshold) external {
        (uint256 weight, uint256 least) = (1 + slots % 15, 1 + threshold % 15);
        _rotateTo(account, Set.Weighted, least);
        Quorum memory quorum = _signBatch(Signers(Set.Weighted, weight), account, _payment(), NEVER);
        if (weight < least) {
            vm.expectRevert(abi.encodeWithSelector(QuorumControlled.InsufficientWeight.selector, weight, least));
        }
        account.execute(_payment(), NEVER, quorum);
        vm.assertEq(PAYEE.balance, weight < least ? 0 : 1 ether);
    }

    function testFuzz_SeatsAnyUsableCommittee(uint256 root, uint112 threshold, uint256 deadline) external {
        vm.assume(root % R != 0 && threshold != 0 && deadline >= block.timestamp);
        next = Rotation(root % R, threshold, verifier, deadline);
        _rotate(account, next, _signRotation(_three(), account, next));
        vm.assertEq(account.merkleRoot(), root % R);
        vm.assertEq(account.threshold(), threshold);
    }

    /// @dev A call of its own, so that a constructor's revert ends that call and not the test.
    function construct() external {
        new QuorumAccount(next.verifier, next.threshold, next.root);
    }

    /// @dev Neither a rotation that a quorum signed nor the constructor takes `next`.
    function _expectUnusable(bytes4 selector, uint256 value) private {
        Quorum memory quorum = _signRotation(_three(), account, next);
        vm.expectRevert(abi.encodeWithSelector(selector, value));
        _rotate(account, next, quorum);
        vm.expectRevert(abi.encodeWithSelector(selector, value));
        this.construct();
    }

    function _expectRotationRefused(QuorumAccount target, Rotation memory rotation, Quorum memory quorum) private {
        vm.expectRevert(IVerifier.ProofInvalid.selector);
        _rotate(target, rotation, quorum);
    }
}
