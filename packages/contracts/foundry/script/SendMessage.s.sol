// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {vm} from "cheats/Vm.sol";
import {MessageSender} from "../src/examples/MessageSender.sol";

/// @notice Sends the text in MESSAGE through the `MessageSender` at EMITTER, to INBOX on DESTINATION_CHAIN_ID.
contract SendMessage {
    function run() external {
        address emitter = vm.envAddress("EMITTER");
        require(emitter.code.length != 0, "EMITTER has no code here: run this on the source chain");

        vm.startBroadcast();
        MessageSender(emitter)
            .send(vm.envUint("DESTINATION_CHAIN_ID"), vm.envAddress("INBOX"), bytes(vm.envString("MESSAGE")));
        vm.stopBroadcast();
    }
}
