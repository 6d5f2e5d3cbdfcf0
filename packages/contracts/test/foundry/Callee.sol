// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @notice Takes any call. It can be told to refuse, or to make one call of its own when it is next called.
contract Callee {
    error Refused(uint256 code);

    uint256 public calls;

    /// @dev A hash chain of every call's sender, value and data.
    bytes32 public history;

    bool public innerSucceeded;
    bytes public innerResult;

    bool private refusing;
    address private innerTarget;
    bytes private innerData;

    fallback() external payable {
        if (refusing) revert Refused(7);
        calls++;
        history = keccak256(abi.encode(history, msg.sender, msg.value, msg.data));
        address target = innerTarget;
        if (target == address(0)) return;
        delete innerTarget;
        (innerSucceeded, innerResult) = target.call(innerData);
    }

    function setRefusing(bool value) external {
        refusing = value;
    }

    function callBack(address target, bytes calldata data) external {
        (innerTarget, innerData) = (target, data);
    }
}
