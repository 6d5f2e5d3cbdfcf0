// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {EventInbox} from "../EventInbox.sol";
import {IVerifier} from "../IVerifier.sol";
import {MessageSender} from "./MessageSender.sol";

/// @title An example of `EventInbox`
/// @notice Takes the messages that one `MessageSender` addressed to it, and emits each.
contract MessageReceiver is EventInbox {
    /// @param sender Who called `send` on the source chain.
    event Received(bytes32 indexed id, address indexed sender, bytes data);

    /// @notice The message is for this other chain or inbox.
    error WrongDestination(uint256 chainId, address inbox);

    constructor(IVerifier verifier_, uint256 threshold_, uint256 root, uint256 sourceChainId_, address emitter_)
        EventInbox(verifier_, threshold_, root, sourceChainId_, emitter_, MessageSender.MessageSent.selector)
    {}

    function _handleEvent(bytes32 id, bytes32[] memory topics, bytes memory data) internal override {
        (uint256 chainId, address inbox, address sender) =
            abi.decode(abi.encode(topics[1], topics[2], topics[3]), (uint256, address, address));
        if (chainId != block.chainid || inbox != address(this)) revert WrongDestination(chainId, inbox);
        emit Received(id, sender, abi.decode(data, (bytes)));
    }
}
