// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {vm} from "cheats/Vm.sol";
import {MessageSender} from "../src/examples/MessageSender.sol";
import {Committee} from "./Committee.sol";

/// @notice Deploys the example bridge's sending end. Run it on the source chain.
contract DeployMessageSender {
    function run() external returns (MessageSender sender) {
        // The sender holds no key. These stop a bridge before its first half, if its second would be refused.
        Committee.requireSafeKey();
        Committee.requireFittingKey();

        vm.startBroadcast();
        sender = new MessageSender();
        vm.stopBroadcast();
    }
}
