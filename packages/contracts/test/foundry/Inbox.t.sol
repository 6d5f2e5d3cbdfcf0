// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {vm} from "cheats/Vm.sol";
import {BridgeInbox, IMessageReceiver, Message} from "../src/examples/BridgeInbox.sol";
import {IVerifier} from "../src/IVerifier.sol";
import {Quorum, QuorumControlled} from "../src/QuorumControlled.sol";
import {Callee} from "./Callee.sol";
import {Set, Signers, WithAccount} from "./WithProver.sol";

/// @notice The example, and through it `requireQuorum`.
contract InboxTest is WithAccount {
    uint256 private constant SOURCE = 100;
    address private constant SENDER = address(0xa11ce);

    BridgeInbox private inbox;
    Callee private receiver;

    /// @dev Messages 0 to 3, which `setUp` has had accepted.
    bytes32[] private tree;
    bytes private payload;
    Quorum private signed;

    function setUp() public override {
        super.setUp();
        (inbox, receiver) = (_newInbox(), new Callee());
        tree = _tree(0, 4);
        payload = abi.encode(SOURCE, tree[1]);
        signed = _attest(_three(), payload);
        vm.expectEmit(address(inbox));
        emit BridgeInbox.RootAccepted(SOURCE, tree[1]);
        inbox.accept(payload, signed);
    }

    function test_DeliversAMessageOnce() external {
        vm.expectEmit(address(inbox));
        emit BridgeInbox.Delivered(SOURCE, 2);
        inbox.deliver(SOURCE, _message(2), _path(tree, 2));
        bytes memory heard = abi.encodeCall(IMessageReceiver.onMessage, (SOURCE, SENDER, _message(2).data));
        vm.assertEq(receiver.history(), keccak256(abi.encode(0, inbox, 0, heard)));
        _expectUndelivered(BridgeInbox.AlreadyDelivered.selector, SOURCE, _message(2), _path(tree, 2));
    }

    function test_DeliversOnceWhatTwoRootsHold() external {
        bytes32[] memory other = _accept(SOURCE, 3, 2);
        inbox.deliver(SOURCE, _message(3), _path(tree, 3));
        _expectUndelivered(BridgeInbox.AlreadyDelivered.selector, SOURCE, _message(3), _path(other, 0));
        inbox.deliver(SOURCE, _message(4), _path(other, 1));
    }

    function test_KeepsSourceChainsApart() external {
        _expectUndelivered(BridgeInbox.UnknownMessage.selector, SOURCE + 1, _message(0), _path(tree, 0));
        _accept(SOURCE + 1, 0, 4);
        inbox.deliver(SOURCE, _message(0), _path(tree, 0));
        inbox.deliver(SOURCE + 1, _message(0), _path(tree, 0));
        vm.assertEq(receiver.calls(), 2);
    }

    function test_DeliversOnlyAtTheInboxAndChainThatALeafNames() external {
        BridgeInbox named = inbox;
        inbox = _newInbox();
        inbox.accept(payload, _attest(_three(), payload));
        _expectUndelivered(BridgeInbox.UnknownMessage.selector, SOURCE, _message(0), _path(tree, 0));

        inbox = named;
        inbox.deliver(SOURCE, _message(0), _path(tree, 0));
        vm.chainId(1);
        _expectUndelivered(BridgeInbox.UnknownMessage.selector, SOURCE, _message(1), _path(tree, 1));
    }

    function test_RefusesAChangedMessageOrPath() external {
        Message[4] memory changed = [_message(0), _message(0), _message(0), _message(0)];
        (changed[0].id, changed[1].sender, changed[2].to, changed[3].data) = (9, PAYEE, PAYEE, "other");
        for (uint256 i = 0; i < changed.length; i++) {
            _expectUndelivered(BridgeInbox.UnknownMessage.selector, SOURCE, changed[i], _path(tree, 0));
        }
        _expectUndelivered(BridgeInbox.UnknownMessage.selector, SOURCE, _message(0), _path(tree, 1));
        _expectUndelivered(BridgeInbox.UnknownMessage.selector, SOURCE, _message(0), new bytes32[](0));
    }

    function test_AFailedDeliveryCanBeTriedAgain() external {
        receiver.setRefusing(true);
        vm.expectRevert(abi.encodeWithSelector(Callee.Refused.selector, 7));
        inbox.deliver(SOURCE, _message(0), _path(tree, 0));
        receiver.setRefusing(false);
        inbox.deliver(SOURCE, _message(0), _path(tree, 0));
        vm.assertEq(receiver.calls(), 1);
    }

    function test_KeepsAMessageWhoseReceiverHasNoCode() external {
        receiver = Callee(payable(PAYEE));
        bytes32[] memory other = _accept(SOURCE, 4, 1);
        (bool ok,) = address(inbox).call(abi.encodeCall(inbox.deliver, (SOURCE, _message(4), _path(other, 0))));
        vm.assertEq(ok || inbox.delivered(SOURCE, 4), false);
    }

    function test_AReceiverCannotHaveItsMessageAgain() external {
        receiver.callBack(address(inbox), abi.encodeCall(inbox.deliver, (SOURCE, _message(0), _path(tree, 0))));
        inbox.deliver(SOURCE, _message(0), _path(tree, 0));
        vm.assertEq(receiver.innerResult(), abi.encodePacked(BridgeInbox.AlreadyDelivered.selector));
        vm.assertEq(receiver.calls(), 1);
    }

    function test_AReceiverCanDeliverAnotherMessageOnce() external {
        receiver.callBack(address(inbox), abi.encodeCall(inbox.deliver, (SOURCE, _message(1), _path(tree, 1))));
        inbox.deliver(SOURCE, _message(0), _path(tree, 0));
        vm.assertEq(receiver.calls(), 2);
        _expectUndelivered(BridgeInbox.AlreadyDelivered.selector, SOURCE, _message(1), _path(tree, 1));
    }

    function test_AcceptsARootOnceWhateverTheProof() external {
        Quorum memory other = _rerandomise(signed);
        vm.expectRevert(BridgeInbox.AlreadyAccepted.selector);
        inbox.accept(payload, other);
    }

    function test_APayloadIsBoundToItsBytesContractAndChain() external {
        _expectUnsigned(inbox, abi.encode(SOURCE + 1, tree[1]), signed);
        _expectUnsigned(inbox, bytes.concat(payload, hex"00"), signed);
        _expectUnsigned(_newInbox(), payload, signed);
        vm.chainId(1);
        _expectUnsigned(inbox, payload, signed);
    }

    function test_APayloadNeedsTheThreshold() external {
        Quorum memory two = _attest(Signers(Set.Equal, 0x3), payload);
        vm.expectRevert(abi.encodeWithSelector(QuorumControlled.InsufficientWeight.selector, 2, 3));
        inbox.accept(payload, two);
    }

    function test_ARotationVoidsAttestationsButNotAcceptedRoots() external {
        bytes memory later = abi.encode(SOURCE, keccak256("later"));
        Quorum memory early = _attest(_three(), later);
        _rotateTo(inbox, Set.Equal, 3);
        _expectUnsigned(inbox, later, early);
        inbox.accept(later, _attest(_three(), later));
        inbox.deliver(SOURCE, _message(0), _path(tree, 0));
    }

    function testFuzz_DeliversEachMessageOfAnyTreeOnce(uint256 source, uint8 size, uint8 start) external {
        uint256 count = 1 + size % 20;
        bytes32[] memory other = _accept(source, 4, count);
        for (uint256 step = 0; step < count; step++) {
            uint256 i = (start + step) % count;
            inbox.deliver(source, _message(4 + i), _path(other, i));
            _expectUndelivered(BridgeInbox.AlreadyDelivered.selector, source, _message(4 + i), _path(other, i));
        }
        vm.assertEq(receiver.calls(), count);
    }

    function _newInbox() private returns (BridgeInbox) {
        return new BridgeInbox(verifier, 3, _root(Set.Equal));
    }

    function _attest(Signers memory by, bytes memory data) private returns (Quorum memory) {
        return _sign(by, address(inbox), "Attest", abi.encode(data, inbox.epoch()));
    }

    function _accept(uint256 source, uint256 firstId, uint256 count) private returns (bytes32[] memory nodes) {
        nodes = _tree(firstId, count);
        inbox.accept(abi.encode(source, nodes[1]), _attest(_three(), abi.encode(source, nodes[1])));
    }

    function _message(uint256 id) private view returns (Message memory) {
        return Message(id, SENDER, address(receiver), abi.encode("message", id));
    }

    /// @dev Node 1 is the root, node i has the children 2i and 2i + 1, and the leaves are the second half.
    function _tree(uint256 firstId, uint256 count) private view returns (bytes32[] memory nodes) {
        nodes = new bytes32[](2 * count);
        for (uint256 i = 0; i < count; i++) {
            Message memory m = _message(firstId + i);
            bytes32 inner = keccak256(abi.encode(block.chainid, inbox, m.id, m.sender, m.to, m.data));
            nodes[count + i] = keccak256(abi.encode(inner));
        }
        for (uint256 i = count - 1; i > 0; i--) {
            (bytes32 a, bytes32 b) = (nodes[2 * i], nodes[2 * i + 1]);
            nodes[i] = keccak256(a < b ? abi.encode(a, b) : abi.encode(b, a));
        }
    }

    function _path(bytes32[] memory nodes, uint256 leaf) private pure returns (bytes32[] memory path) {
        uint256 node = nodes.length / 2 + leaf;
        uint256 depth;
        while (node >> depth > 1) depth++;
        path = new bytes32[](depth);
        for (uint256 i = 0; i < depth; i++) {
            path[i] = nodes[(node >> i) ^ 1];
        }
    }

    function _expectUndelivered(bytes4 selector, uint256 source, Message memory message, bytes32[] memory path)
        private
    {
        vm.expectRevert(selector);
        inbox.deliver(source, message, path);
    }

    function _expectUnsigned(BridgeInbox target, bytes memory data, Quorum memory quorum) private {
        vm.expectRevert(IVerifier.ProofInvalid.selector);
        target.accept(data, quorum);
    }
}
