// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {IVerifier} from "./IVerifier.sol";
import {Quorum, QuorumControlled} from "./QuorumControlled.sol";

/// @title The receiving end of a bridge
/// @notice Hands each event of one contract on a source chain to `_handleEvent`, at most once, when a quorum attests to it.
/// @dev Anyone may deliver an attested event: in any order, at any time until the next rotation, and with any gas.
abstract contract EventInbox is QuorumControlled, ReentrancyGuardTransient {
    /// @dev The first word of an event's payload.
    bytes32 private constant EVENT_KIND = keccak256("msig/v1/event");

    /// @dev Seven words of head, the number of topics, one topic, and the data's length.
    uint256 private constant SHORTEST_PAYLOAD = 10 * 32;

    uint256 private immutable SOURCE_CHAIN_ID;
    address private immutable EMITTER;
    bytes32 private immutable TOPIC;

    mapping(bytes32 id => bool) private _delivered;

    event Delivered(bytes32 indexed id);

    /// @notice The payload is of another kind.
    error NotAnEvent();

    /// @notice The event has another chain, emitter or first topic than this inbox takes.
    error WrongSource();

    error AlreadyDelivered(bytes32 id);

    /// @dev The guard runs here so that a chain without transient storage refuses the inbox, rather than every delivery.
    constructor(
        IVerifier verifier_,
        uint256 threshold_,
        uint256 root,
        uint256 sourceChainId_,
        address emitter_,
        bytes32 topic_
    ) QuorumControlled(verifier_, threshold_, root) nonReentrant {
        SOURCE_CHAIN_ID = sourceChainId_;
        EMITTER = emitter_;
        TOPIC = topic_;
    }

    /// @notice Records the event and handles it. If the handler reverts, so does this, and it can be tried again.
    /// @dev Nothing that the handler calls can deliver an event, or rotate the committee, in the middle of this one.
    /// @param payload `abi.encode(EVENT_KIND, sourceChainId, emitter, transactionHash, ordinal, topics, data)`, where
    /// `ordinal` counts, from 0, the logs of this emitter and first topic in the transaction.
    function deliver(bytes calldata payload, Quorum calldata quorum) external nonReentrant {
        (bytes32 id, bytes32[] memory topics, bytes memory data) = _decode(payload);
        // Before the proof, so that the loser of a race to deliver pays for no pairing.
        if (_delivered[id]) revert AlreadyDelivered(id);
        requireQuorum(payload, quorum);
        _delivered[id] = true;
        emit Delivered(id);
        _handleEvent(id, topics, data);
    }

    /// @inheritdoc QuorumControlled
    function rotate(uint256 root, uint256 threshold_, IVerifier verifier_, uint256 deadline, Quorum calldata quorum)
        public
        virtual
        override
        nonReentrant
    {
        super.rotate(root, threshold_, verifier_, deadline, quorum);
    }

    /// @notice Whether the event was delivered, under this committee or an earlier one.
    /// @param id `keccak256(abi.encode(sourceChainId, emitter, transactionHash, topics[0], ordinal))`.
    function delivered(bytes32 id) public view returns (bool) {
        return _delivered[id];
    }

    /// @notice The chain whose events this inbox takes.
    function sourceChainId() public view returns (uint256) {
        return SOURCE_CHAIN_ID;
    }

    /// @notice The contract on that chain that emits them.
    function emitter() public view returns (address) {
        return EMITTER;
    }

    /// @notice Their first topic: the hash of the event's signature.
    function topic() public view returns (bytes32) {
        return TOPIC;
    }

    /// @dev Acts on an event, whose id is already recorded. A handler must:
    /// - Revert unless the event names this chain and this inbox. Otherwise two inboxes on one emitter would both act.
    /// - Let a failed call revert. The sender chooses the gas, so it can starve a call whose failure is caught, here or
    ///   in a callee, and the event would count as delivered with its work undone.
    /// - Take no authority from `msg.sender`, who is anyone.
    /// @param topics The log's topics: `topic()`, then the indexed arguments.
    /// @param data The ABI encoding of the other arguments.
    function _handleEvent(bytes32 id, bytes32[] memory topics, bytes memory data) internal virtual;

    /// @dev Reverts unless the payload is an event of this inbox's source.
    function _decode(bytes calldata payload)
        private
        view
        returns (bytes32 id, bytes32[] memory topics, bytes memory data)
    {
        if (payload.length < SHORTEST_PAYLOAD || bytes32(payload[:32]) != EVENT_KIND) revert NotAnEvent();
        uint256 chainId;
        address from;
        bytes32 transactionHash;
        uint256 ordinal;
        (, chainId, from, transactionHash, ordinal, topics, data) =
            abi.decode(payload, (bytes32, uint256, address, bytes32, uint256, bytes32[], bytes));
        if (chainId != SOURCE_CHAIN_ID || from != EMITTER || topics.length == 0 || topics[0] != TOPIC) {
            revert WrongSource();
        }
        id = keccak256(abi.encode(chainId, from, transactionHash, TOPIC, ordinal));
    }
}
