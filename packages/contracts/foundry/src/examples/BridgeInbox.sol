// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {MerkleProof} from "@openzeppelin/contracts/utils/cryptography/MerkleProof.sol";
import {IVerifier} from "../IVerifier.sol";
import {Quorum, QuorumControlled} from "../QuorumControlled.sol";

struct Message {
    /// @dev Unique among the messages of its source chain.
    uint256 id;
    address sender;
    address to;
    bytes data;
}

interface IMessageReceiver {
    /// @dev A receiver must check that the caller is the inbox that it trusts.
    function onMessage(uint256 sourceChain, address sender, bytes calldata data) external;
}

/// @title An example of `QuorumControlled`: the receiving end of a bridge
/// @notice One proof admits the Merkle root of many messages. Anyone can then deliver each, once and in any order.
contract BridgeInbox is QuorumControlled {
    mapping(uint256 sourceChain => mapping(bytes32 root => bool)) public accepted;
    mapping(uint256 sourceChain => mapping(uint256 id => bool)) public delivered;

    event RootAccepted(uint256 indexed sourceChain, bytes32 indexed root);
    event Delivered(uint256 indexed sourceChain, uint256 indexed id);

    error AlreadyAccepted();
    error AlreadyDelivered();
    error UnknownMessage();

    constructor(IVerifier verifier_, uint256 threshold_, uint256 root) QuorumControlled(verifier_, threshold_, root) {}

    /// @notice Admits a root for good: its messages can still be delivered after a rotation.
    /// @param payload `abi.encode(uint256 sourceChain, bytes32 root)`, as the committee signed it.
    function accept(bytes calldata payload, Quorum calldata quorum) external {
        requireQuorum(payload, quorum);
        (uint256 sourceChain, bytes32 root) = abi.decode(payload, (uint256, bytes32));
        if (accepted[sourceChain][root]) revert AlreadyAccepted();
        accepted[sourceChain][root] = true;
        emit RootAccepted(sourceChain, root);
    }

    /// @notice Hands a message to its receiver. If the receiver reverts, so does this, and it can be tried again.
    function deliver(uint256 sourceChain, Message calldata message, bytes32[] calldata path) external {
        // It names this inbox, so a root that holds messages for several destinations delivers each at its own.
        bytes memory encoded =
            abi.encode(block.chainid, address(this), message.id, message.sender, message.to, message.data);
        // Hashed twice, a leaf is the hash of 32 bytes, and so never that of an inner node's 64.
        bytes32 leaf = keccak256(bytes.concat(keccak256(encoded)));
        if (!accepted[sourceChain][MerkleProof.processProofCalldata(path, leaf)]) revert UnknownMessage();

        // Recorded by id, since two roots may hold it, and before the call, since the receiver may call back.
        if (delivered[sourceChain][message.id]) revert AlreadyDelivered();
        delivered[sourceChain][message.id] = true;
        emit Delivered(sourceChain, message.id);
        IMessageReceiver(message.to).onMessage(sourceChain, message.sender, message.data);
    }
}
