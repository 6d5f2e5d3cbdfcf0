// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {vm} from "cheats/Vm.sol";
import {EventInbox} from "../src/EventInbox.sol";
import {MessageReceiver} from "../src/examples/MessageReceiver.sol";
import {MessageSender} from "../src/examples/MessageSender.sol";
import {IVerifier} from "../src/IVerifier.sol";
import {Quorum, QuorumControlled} from "../src/QuorumControlled.sol";
import {Verifier} from "../src/Verifier.sol";
import {Rotation, Set, Signers, SourceEvent, WithProver} from "./WithProver.sol";

uint256 constant SOURCE = 100;
address constant OUTBOX = address(0x0b0c5);
bytes32 constant SENT = MessageSender.MessageSent.selector;

/// @dev Its handler makes the call that a test has planned, and passes on its failure.
contract CallingInbox is EventInbox {
    address private target;
    bytes private plannedCall;
    uint256 public handled;
    bytes32 public lastHeard;
    bool public wasRecorded;

    constructor(IVerifier verifier_, uint256 root) EventInbox(verifier_, 3, root, SOURCE, OUTBOX, SENT) {}

    function plan(address target_, bytes calldata data) external {
        (target, plannedCall) = (target_, data);
    }

    function _handleEvent(bytes32 id, bytes32[] memory topics, bytes memory data) internal override {
        handled++;
        (lastHeard, wasRecorded) = (keccak256(abi.encode(id, topics, data)), delivered(id));
        if (target == address(0)) return;
        (bool ok, bytes memory reason) = target.call(plannedCall);
        if (ok) return;
        assembly ("memory-safe") {
            revert(add(reason, 0x20), mload(reason))
        }
    }
}

contract Worker {
    bool private open;
    uint256[] public done;

    error Closed(uint256 code);

    function unlock() external {
        open = true;
    }

    function work() external {
        if (!open) revert Closed(7);
        for (uint256 i = 1; i <= 10; i++) {
            done.push(i);
        }
    }
}

/// @notice Payloads and ids come from ts-api, so each delivery also shows that the contract agrees with it.
contract EventInboxTest is WithProver {
    address private constant SENDER = address(0xa11ce);

    Verifier private verifier;
    MessageReceiver private receiver;
    CallingInbox private calling;

    function setUp() public {
        verifier = new Verifier();
        receiver = new MessageReceiver(verifier, 3, _root(Set.Equal), SOURCE, OUTBOX);
        calling = new CallingInbox(verifier, _root(Set.Equal));
    }

    function test_NamesItsSource() external view {
        vm.assertEq(receiver.sourceChainId(), SOURCE);
        vm.assertEq(receiver.emitter(), OUTBOX);
        vm.assertEq(receiver.topic(), keccak256("MessageSent(uint256,address,address,bytes)"));
    }

    function test_DeliversOnce() external {
        (bytes memory payload, bytes32 id, Quorum memory quorum) = _attested(receiver, _message());
        vm.assertEq(receiver.delivered(id), false);
        vm.expectEmit(address(receiver));
        emit EventInbox.Delivered(id);
        vm.expectEmit(address(receiver));
        emit MessageReceiver.Received(id, SENDER, "hello");
        receiver.deliver(payload, quorum);
        vm.assertEq(receiver.delivered(id), true);

        _expectRefused(receiver, payload, quorum, _already(id));
        _expectRefused(receiver, payload, _rerandomise(quorum), _already(id));
    }

    function test_RefusesASecondPayloadForAnId() external {
        bytes32 id = _deliver(receiver, _message());
        SourceEvent memory other = _message();
        other.data = abi.encode(bytes("goodbye"));
        _expectSignedButRefused(receiver, other, _already(id));
    }

    function test_DeliversEqualEventsOfOneTransactionInAnyOrder() external {
        SourceEvent memory second = _message();
        second.ordinal = 1;
        _deliver(calling, second);
        _deliver(calling, _message());
        vm.assertEq(calling.handled(), 2);
    }

    function test_RefusesAnotherSource() external {
        SourceEvent[3] memory others = [_message(), _message(), _message()];
        others[0].sourceChainId++;
        others[1].emitter = SENDER;
        others[2].topics[0] = keccak256("Other()");
        for (uint256 i = 0; i < others.length; i++) {
            _expectSignedButRefused(receiver, others[i], abi.encodePacked(EventInbox.WrongSource.selector));
        }
    }

    function test_RefusesAnotherKindOfPayload() external {
        (bytes memory changed,) = _encodeEvent(_message());
        bytes memory kindAlone = abi.encode(keccak256("msig/v1/event"));
        changed[31] ^= 0x01;
        bytes[3] memory payloads = [changed, kindAlone, bytes("")];
        for (uint256 i = 0; i < payloads.length; i++) {
            Quorum memory quorum = _attest(_three(), receiver, payloads[i]);
            _expectRefused(receiver, payloads[i], quorum, abi.encodePacked(EventInbox.NotAnEvent.selector));
        }
    }

    function test_RefusesAMessageForAnotherDestination() external {
        bytes4 wrong = MessageReceiver.WrongDestination.selector;
        SourceEvent memory other = _message();
        other.topics[1] = bytes32(block.chainid + 1);
        _expectSignedButRefused(receiver, other, abi.encodeWithSelector(wrong, block.chainid + 1, receiver));

        MessageReceiver twin = new MessageReceiver(verifier, 3, _root(Set.Equal), SOURCE, OUTBOX);
        _expectSignedButRefused(twin, _message(), abi.encodeWithSelector(wrong, block.chainid, receiver));
    }

    function test_RefusesWhatNoQuorumSignedForIt() external {
        (bytes memory payload,, Quorum memory quorum) = _attested(receiver, _message());
        _expectRefused(calling, payload, quorum, abi.encodePacked(IVerifier.ProofInvalid.selector));

        bytes memory tooLight = abi.encodeWithSelector(QuorumControlled.InsufficientWeight.selector, 2, 3);
        _expectRefused(receiver, payload, _attest(Signers(Set.Equal, 0x3), receiver, payload), tooLight);

        payload[payload.length - 32] ^= 0x01;
        _expectRefused(receiver, payload, quorum, abi.encodePacked(IVerifier.ProofInvalid.selector));
    }

    function test_RotationVoidsAttestationsAndKeepsDeliveries() external {
        bytes32 id = _deliver(receiver, _message());
        SourceEvent memory open = _message();
        open.ordinal = 1;
        (bytes memory payload,, Quorum memory former) = _attested(receiver, open);

        Rotation memory next = Rotation(_root(Set.Equal), 3, verifier, NEVER);
        _rotate(receiver, next, _signRotation(_three(), receiver, next));

        _expectRefused(receiver, payload, former, abi.encodePacked(IVerifier.ProofInvalid.selector));
        vm.assertEq(receiver.delivered(_deliver(receiver, open)), true);
        _expectSignedButRefused(receiver, _message(), _already(id));
    }

    function test_RefusesReentry() external {
        SourceEvent memory second = _message();
        second.ordinal = 1;
        (bytes memory payload,, Quorum memory quorum) = _attested(calling, _message());
        (bytes memory otherPayload,, Quorum memory otherQuorum) = _attested(calling, second);
        Rotation memory next = Rotation(_root(Set.Equal), 3, verifier, NEVER);
        Quorum memory rotation = _signRotation(_three(), calling, next);
        bytes[3] memory calls = [
            abi.encodeCall(EventInbox.deliver, (payload, quorum)),
            abi.encodeCall(EventInbox.deliver, (otherPayload, otherQuorum)),
            abi.encodeCall(EventInbox.rotate, (next.root, 3, verifier, NEVER, rotation))
        ];
        bytes memory reentrant = abi.encodePacked(ReentrancyGuardTransient.ReentrancyGuardReentrantCall.selector);
        for (uint256 i = 0; i < calls.length; i++) {
            calling.plan(address(calling), calls[i]);
            _expectRefused(calling, payload, quorum, reentrant);
        }

        // One after another, in one transaction, the same calls pass.
        calling.plan(address(0), "");
        for (uint256 i = 0; i < calls.length; i++) {
            (bool ok,) = address(calling).call(calls[i]);
            vm.assertEq(ok, true);
        }
        vm.assertEq(calling.handled(), 2);
    }

    function test_AHandlerThatRevertsIsTriedAgain() external {
        Worker worker = new Worker();
        calling.plan(address(worker), abi.encodeCall(Worker.work, ()));
        (bytes memory payload, bytes32 id, Quorum memory quorum) = _attested(calling, _message());
        _expectRefused(calling, payload, quorum, abi.encodeWithSelector(Worker.Closed.selector, 7));
        vm.assertEq(calling.delivered(id), false);

        worker.unlock();
        calling.deliver(payload, quorum);
        vm.assertEq(calling.delivered(id), true);
        vm.assertEq(calling.handled(), 1);
    }

    function test_NoGasLimitDeliversWithoutTheHandlersWork() external {
        Worker worker = new Worker();
        worker.unlock();
        calling.plan(address(worker), abi.encodeCall(Worker.work, ()));
        (bytes memory payload, bytes32 id, Quorum memory quorum) = _attested(calling, _message());
        uint256 limit = 200_000;
        for (; !calling.delivered(id); limit += 10_000) {
            vm.assertEq(calling.handled(), 0);
            try calling.deliver{gas: limit}(payload, quorum) {} catch {}
        }
        vm.assertEq(worker.done(9), 10);
        require(limit > 500_000, "no limit ran out in the handler");
    }

    /// @dev The verifier is mocked, so that a run costs no proof.
    function testFuzz_ReadsEventsAsTheLibraryWritesThem(bytes32 hash, uint256 ordinal, uint8 more, bytes calldata data)
        external
    {
        bytes32[] memory topics = new bytes32[](1 + more % 4);
        for (uint256 i = 0; i < topics.length; i++) {
            topics[i] = i == 0 ? SENT : keccak256(abi.encode(hash, i));
        }
        (bytes memory payload, bytes32 id) = _encodeEvent(SourceEvent(SOURCE, OUTBOX, hash, ordinal, topics, data));
        vm.assertEq(payload, abi.encode(keccak256("msig/v1/event"), SOURCE, OUTBOX, hash, ordinal, topics, data));

        vm.mockCall(address(verifier), abi.encodePacked(IVerifier.verifyProof.selector), "");
        Quorum memory quorum;
        quorum.signedWeight = 3;
        calling.deliver(payload, quorum);
        vm.assertEq(calling.lastHeard(), keccak256(abi.encode(id, topics, data)));
        vm.assertEq(calling.wasRecorded(), true);
    }

    /// @dev The log of `send(block.chainid, receiver, "hello")`.
    function _message() private view returns (SourceEvent memory) {
        bytes32[] memory topics = new bytes32[](4);
        (topics[0], topics[1]) = (SENT, bytes32(block.chainid));
        (topics[2], topics[3]) = abi.decode(abi.encode(receiver, SENDER), (bytes32, bytes32));
        return SourceEvent(SOURCE, OUTBOX, keccak256("transaction"), 0, topics, abi.encode(bytes("hello")));
    }

    function _attest(Signers memory by, EventInbox inbox, bytes memory payload) private returns (Quorum memory) {
        return _sign(by, address(inbox), "Attest", abi.encode(payload, inbox.epoch()));
    }

    function _attested(EventInbox inbox, SourceEvent memory log)
        private
        returns (bytes memory payload, bytes32 id, Quorum memory quorum)
    {
        (payload, id) = _encodeEvent(log);
        quorum = _attest(_three(), inbox, payload);
    }

    function _deliver(EventInbox inbox, SourceEvent memory log) private returns (bytes32) {
        (bytes memory payload, bytes32 id, Quorum memory quorum) = _attested(inbox, log);
        inbox.deliver(payload, quorum);
        return id;
    }

    function _already(bytes32 id) private pure returns (bytes memory) {
        return abi.encodeWithSelector(EventInbox.AlreadyDelivered.selector, id);
    }

    function _expectSignedButRefused(EventInbox inbox, SourceEvent memory log, bytes memory reason) private {
        (bytes memory payload,, Quorum memory quorum) = _attested(inbox, log);
        _expectRefused(inbox, payload, quorum, reason);
    }

    function _expectRefused(EventInbox inbox, bytes memory payload, Quorum memory quorum, bytes memory reason) private {
        vm.expectRevert(reason);
        inbox.deliver(payload, quorum);
    }
}
