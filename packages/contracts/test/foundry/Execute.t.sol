// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {vm} from "cheats/Vm.sol";
import {IVerifier} from "../src/IVerifier.sol";
import {Call, QuorumAccount} from "../src/QuorumAccount.sol";
import {Quorum, QuorumControlled} from "../src/QuorumControlled.sol";
import {Callee} from "./Callee.sol";
import {Rotation, Set, Signers, WithAccount} from "./WithProver.sol";

contract ExecuteTest is WithAccount {
    Callee private callee;

    /// @dev Three validators' consent to `_payment()`, at nonce 0.
    Quorum private paid;

    function setUp() public override {
        super.setUp();
        callee = new Callee();
        paid = _signBatch(_three(), account, _payment(), NEVER);
    }

    function test_RunsFromAnySenderAndEmitsTheDigest() external {
        bytes32 digest = keccak256(_envelope(address(account), "Execute", abi.encode(_payment(), 0, 0, NEVER)));
        vm.expectEmit(address(account));
        emit QuorumAccount.Executed(0, digest);
        vm.prank(address(0xa11ce));
        account.execute(_payment(), NEVER, paid);
        vm.assertEq(PAYEE.balance, 1 ether);
        vm.assertEq(account.nonce(), 1);
    }

    function test_RunsOnceWhenSentTwice() external {
        account.execute(_payment(), NEVER, paid);
        _expectRefused(account, _payment(), NEVER, paid);
    }

    function test_RunsOnceWithARerandomisedProof() external {
        Quorum memory other = _rerandomise(paid);
        account.execute(_payment(), NEVER, other);
        _expectRefused(account, _payment(), NEVER, paid);
        _expectRefused(account, _payment(), NEVER, _rerandomise(other));
        vm.assertEq(PAYEE.balance, 1 ether);
    }

    function test_DoesNotRunOnASecondContract() external {
        _expectRefused(_newAccount(), _payment(), NEVER, paid);
    }

    function test_DoesNotRunOnASecondChain() external {
        vm.chainId(1);
        _expectRefused(account, _payment(), NEVER, paid);
        account.execute(_payment(), NEVER, _signBatch(_three(), account, _payment(), NEVER));
    }

    function test_RunsUpToItsDeadlineAndNoLater() external {
        Quorum memory quorum = _signBatch(_three(), account, _payment(), 1000);
        vm.warp(1001);
        vm.expectRevert(abi.encodeWithSelector(QuorumControlled.Expired.selector, 1000));
        account.execute(_payment(), 1000, quorum);
        _expectRefused(account, _payment(), 1001, quorum);
        vm.warp(1000);
        account.execute(_payment(), 1000, quorum);
    }

    function test_RunsInTheOrderOfNonces() external {
        Quorum memory second = _signSecond();
        _expectRefused(account, _payment(), NEVER, second);
        account.execute(_payment(), NEVER, paid);
        account.execute(_payment(), NEVER, second);
        vm.assertEq(PAYEE.balance, 2 ether);
    }

    function test_AnEmptyBatchCancelsItsNonce() external {
        account.execute(new Call[](0), NEVER, _signBatch(_three(), account, new Call[](0), NEVER));
        _expectRefused(account, _payment(), NEVER, paid);
    }

    function test_RefusesTooLittleWeightHoweverItIsClaimed() external {
        Quorum memory two = _signBatch(Signers(Set.Equal, 0x3), account, _payment(), NEVER);
        vm.expectRevert(abi.encodeWithSelector(QuorumControlled.InsufficientWeight.selector, 2, 3));
        account.execute(_payment(), NEVER, two);
        two.signedWeight = 3;
        _expectRefused(account, _payment(), NEVER, two);
        two.signedWeight = 2 + R;
        vm.expectRevert(IVerifier.PublicInputNotInField.selector);
        account.execute(_payment(), NEVER, two);
    }

    function test_RefusesAnotherSet() external {
        _expectRefused(account, _payment(), NEVER, _signBatch(Signers(Set.Weighted, 0xf), account, _payment(), NEVER));
    }

    function test_AFailedBatchChangesNothingAndCanBeSentAgain() external {
        Call[] memory calls = new Call[](2);
        (calls[0], calls[1]) = (_payment()[0], Call(address(callee), 0, ""));
        Quorum memory quorum = _signBatch(_three(), account, calls, NEVER);
        callee.setRefusing(true);
        vm.expectRevert(_failure(1, abi.encodeWithSelector(Callee.Refused.selector, 7)));
        account.execute(calls, NEVER, quorum);

        callee.setRefusing(false);
        account.execute(calls, NEVER, quorum);
        vm.assertEq(PAYEE.balance, 1 ether);
    }

    function test_FailsWithoutTheEther() external {
        vm.deal(address(account), 1 ether - 1);
        vm.expectRevert(_failure(0, ""));
        account.execute(_payment(), NEVER, paid);
    }

    function test_TooLittleGasNeverUsesTheNonceOrBlamesTheProof() external {
        Call[] memory calls = _one(address(callee), 1, "");
        bytes memory data = abi.encodeCall(account.execute, (calls, NEVER, _signBatch(_three(), account, calls, NEVER)));
        for (uint256 gas = 20_000; callee.calls() == 0; gas += 5_000) {
            (bool ok, bytes memory reason) = address(account).call{gas: gas}(data);
            require(bytes4(reason) != IVerifier.ProofInvalid.selector, "a good proof was called bad");
            vm.assertEq(account.nonce(), ok ? 1 : 0);
            vm.assertEq(callee.calls(), ok ? 1 : 0);
        }
    }

    function test_ACalleeCannotRunTheNextBatch() external {
        Quorum memory second = _signSecond();
        _expectNoReentry(abi.encodeCall(account.execute, (_payment(), NEVER, second)));
        vm.assertEq(PAYEE.balance, 0);
        account.execute(_payment(), NEVER, second);
    }

    function test_ACalleeCannotRunTheNextRotation() external {
        uint256 root = _root(Set.Weighted);
        Quorum memory quorum = _sign(_three(), address(account), "Rotate", abi.encode(root, 8, verifier, 0, 1, NEVER));
        _expectNoReentry(abi.encodeCall(account.rotate, (root, 8, verifier, NEVER, quorum)));
        vm.assertEq(account.epoch(), 0);
        _rotate(account, Rotation(root, 8, verifier, NEVER), quorum);
    }

    function test_ACalleeCannotRunItsOwnBatchAgain() external {
        Call[] memory calls = _one(address(callee), 1 ether, "");
        _expectNoReentry(abi.encodeCall(account.execute, (calls, NEVER, _signBatch(_three(), account, calls, NEVER))));
        vm.assertEq(address(callee).balance, 1 ether);
    }

    function test_ABatchCannotRunTheNextOne() external {
        Call[] memory calls =
            _one(address(account), 0, abi.encodeCall(account.execute, (_payment(), NEVER, _signSecond())));
        Quorum memory quorum = _signBatch(_three(), account, calls, NEVER);
        vm.expectRevert(_failure(0, _reentry()));
        account.execute(calls, NEVER, quorum);
    }

    function testFuzz_RunsAnyBatchInOrder(bytes[4] memory data, uint56[4] memory values, uint8 count, uint56 chain)
        external
    {
        vm.chainId(chain);
        Call[] memory calls = new Call[](count % 5);
        bytes32 history;
        for (uint256 i = 0; i < calls.length; i++) {
            // The prefix keeps clear of the callee's own functions.
            calls[i] = Call(address(callee), values[i], data[i].length < 4 ? data[i] : bytes.concat("call", data[i]));
            history = keccak256(abi.encode(history, account, calls[i].value, calls[i].data));
        }
        account.execute(calls, NEVER, _signBatch(_three(), account, calls, NEVER));
        vm.assertEq(callee.history(), history);
    }

    function testFuzz_RefusesAnyChangeToTheBatch(uint160 change) external {
        vm.assume(change != 0);
        _expectRefused(account, _one(address(uint160(PAYEE) ^ change), 1 ether, ""), NEVER, paid);
        _expectRefused(account, _one(PAYEE, 1 ether ^ uint256(change), ""), NEVER, paid);
        _expectRefused(account, _one(PAYEE, 1 ether, abi.encode(change)), NEVER, paid);
        _expectRefused(account, _payment(), NEVER - change, paid);
        Call[] memory twice = new Call[](2);
        (twice[0], twice[1]) = (_payment()[0], _payment()[0]);
        _expectRefused(account, twice, NEVER, paid);
    }

    function _signSecond() private returns (Quorum memory) {
        return _sign(_three(), address(account), "Execute", abi.encode(_payment(), 0, 1, NEVER));
    }

    /// @dev Runs a batch whose callee makes this call to the account, and goes on whatever comes of it.
    function _expectNoReentry(bytes memory inner) private {
        callee.callBack(address(account), inner);
        Call[] memory calls = _one(address(callee), 1 ether, "");
        account.execute(calls, NEVER, _signBatch(_three(), account, calls, NEVER));
        vm.assertEq(callee.innerResult(), _reentry());
        vm.assertEq(account.nonce(), 1);
    }

    function _reentry() private pure returns (bytes memory) {
        return abi.encodePacked(ReentrancyGuardTransient.ReentrancyGuardReentrantCall.selector);
    }

    function _failure(uint256 index, bytes memory reason) private pure returns (bytes memory) {
        return abi.encodeWithSelector(QuorumAccount.CallFailed.selector, index, reason);
    }
}
