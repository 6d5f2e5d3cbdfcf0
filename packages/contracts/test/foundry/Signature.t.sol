// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {vm} from "cheats/Vm.sol";
import {QuorumAccount} from "../src/QuorumAccount.sol";
import {Quorum} from "../src/QuorumControlled.sol";
import {Callee} from "./Callee.sol";
import {Call, Set, Signers, WithAccount} from "./WithProver.sol";

/// @notice ERC-1271, always in both its forms.
contract SignatureTest is WithAccount {
    bytes private constant ORDER = "Sell 1 ether";
    bytes4 private constant ACCEPTED = 0x1626ba7e;
    bytes4 private constant DRAFT_ACCEPTED = 0x20c13b0b;
    bytes4 private constant REFUSED = 0xffffffff;

    Quorum private approval;

    function setUp() public override {
        super.setUp();
        approval = _approve(_three(), ORDER);
    }

    function test_AcceptsAnApprovalAndARerandomisedOne() external {
        _expect(true, account, ORDER, abi.encode(approval));
        _expect(true, account, ORDER, abi.encode(_rerandomise(approval)));
    }

    function test_IsBoundToThisAccountAndChain() external {
        _expect(false, _newAccount(), ORDER, abi.encode(approval));
        vm.chainId(1);
        _expect(false, account, ORDER, abi.encode(approval));
    }

    function test_OutlastsABatchButNotARotation() external {
        account.execute(_payment(), NEVER, _signBatch(_three(), account, _payment(), NEVER));
        _expect(true, account, ORDER, abi.encode(approval));
        _rotateTo(account, Set.Equal, 3);
        _expect(false, account, ORDER, abi.encode(approval));
        _expect(true, account, ORDER, abi.encode(_approve(_three(), ORDER)));
    }

    function test_AnswersACalleeDuringABatch() external {
        Callee callee = new Callee();
        callee.callBack(address(account), _question(ACCEPTED, abi.encode(keccak256(ORDER), abi.encode(approval))));
        Call[] memory calls = _one(address(callee), 0, "");
        account.execute(calls, NEVER, _signBatch(_three(), account, calls, NEVER));
        vm.assertEq(callee.innerResult(), abi.encode(ACCEPTED));
    }

    function test_RefusesTooLittleWeightHoweverItIsClaimed() external {
        Quorum memory two = _approve(Signers(Set.Equal, 0x3), ORDER);
        uint256[3] memory claims = [2, 3, 2 + R];
        for (uint256 i = 0; i < claims.length; i++) {
            _expect(false, account, ORDER, abi.encode(two.proof, claims[i]));
        }
    }

    function test_RefusesOtherKindsOfMessage() external {
        _expect(false, account, ORDER, abi.encode(_sign(_three(), address(account), "Attest", abi.encode(ORDER, 0))));
        bytes memory batch = _envelope(address(account), "Execute", abi.encode(_payment(), 0, 0, NEVER));
        _expect(false, account, batch, abi.encode(_signBatch(_three(), account, _payment(), NEVER)));
        _expectRefused(account, _payment(), NEVER, _approve(_three(), batch));
    }

    function test_RefusesOtherLengths() external view {
        _expect(false, account, ORDER, "");
        _expect(false, account, ORDER, abi.encode(approval.proof));
        _expect(false, account, ORDER, abi.encodePacked(approval.proof, uint248(3)));
        _expect(false, account, ORDER, bytes.concat(abi.encode(approval), hex"00"));
    }

    function test_RevertsRatherThanRefuseWhenShortOfGas() external view {
        _expectNoRefusalAtAnyGas(ACCEPTED, abi.encode(keccak256(ORDER), abi.encode(approval)));
        _expectNoRefusalAtAnyGas(DRAFT_ACCEPTED, abi.encode(ORDER, abi.encode(approval)));
    }

    function testFuzz_AcceptsWhatWasApprovedAndNothingElse(bytes memory data) external {
        bytes memory signature = abi.encode(_approve(_three(), data));
        _expect(true, account, data, signature);
        _expect(false, account, bytes.concat(data, hex"00"), signature);
    }

    function testFuzz_RefusesAnyFlippedBit(uint16 index, uint8 bit) external view {
        bytes memory signature = abi.encode(approval);
        signature[index % signature.length] ^= bytes1(uint8(2 ** (bit % 8)));
        _expect(false, account, ORDER, signature);
    }

    function testFuzz_RefusesAnyWords(uint256[9] memory words) external view {
        _expect(false, account, ORDER, abi.encode(words));
    }

    function _approve(Signers memory by, bytes memory data) private returns (Quorum memory) {
        return _sign(by, address(account), "Approve", abi.encode(keccak256(data), account.epoch()));
    }

    /// @dev The gas limit shows that no signature makes the answer dear.
    function _expect(bool valid, QuorumAccount target, bytes memory data, bytes memory signature) private view {
        vm.assertEq(target.isValidSignature{gas: 400_000}(keccak256(data), signature), valid ? ACCEPTED : REFUSED);
        vm.assertEq(target.isValidSignature{gas: 400_000}(data, signature), valid ? DRAFT_ACCEPTED : REFUSED);
    }

    function _expectNoRefusalAtAnyGas(bytes4 form, bytes memory arguments) private view {
        bool ok;
        bytes memory answer;
        for (uint256 gas = 1_000; !ok && gas < 400_000; gas += 2_000) {
            (ok, answer) = address(account).staticcall{gas: gas}(_question(form, arguments));
        }
        vm.assertEq(answer, abi.encode(form));
    }

    /// @dev Each form accepts by answering with its own selector.
    function _question(bytes4 form, bytes memory arguments) private pure returns (bytes memory) {
        return bytes.concat(form, arguments);
    }
}
