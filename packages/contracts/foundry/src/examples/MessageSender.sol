// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @title An example of a bridge's sending end
/// @notice Emits the event that validators attest to, and that a `MessageReceiver` takes.
/// @dev Anyone can send for free, and whoever delivers pays. A real bridge charges a fee, or limits who sends and where.
contract MessageSender {
    event MessageSent(uint256 indexed destinationChainId, address indexed inbox, address indexed sender, bytes data);

    function send(uint256 destinationChainId, address inbox, bytes calldata data) external {
        emit MessageSent(destinationChainId, inbox, msg.sender, data);
    }
}
