// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {vm} from "cheats/Vm.sol";
import {MessageReceiver} from "../src/examples/MessageReceiver.sol";
import {Verifier} from "../src/Verifier.sol";
import {Committee} from "./Committee.sol";
import {Verifiers} from "./Verifiers.sol";

/// @notice Deploys the verifier and the example bridge's inbox. Run it on the destination chain. The environment gives
/// THRESHOLD, a weight, and SOURCE_CHAIN_ID and EMITTER, which name the `MessageSender`.
contract DeployMessageReceiver {
    function run() external returns (Verifier verifier, MessageReceiver inbox) {
        Committee.requireSafeKey();
        Committee.requireFittingKey();
        (uint256 threshold, uint256 root) = Committee.terms();
        // No owner could mend a root that nobody can prove for.
        require(
            root == vm.parseJsonUint(Committee.json(), ".root"),
            "An inbox takes only the root in committee.json: unset MERKLE_ROOT"
        );
        uint256 sourceChainId = vm.envUint("SOURCE_CHAIN_ID");
        address emitter = vm.envAddress("EMITTER");
        require(
            sourceChainId != 0 && emitter != address(0),
            "An inbox's source never changes: set SOURCE_CHAIN_ID and EMITTER to the sender's, which are not zero"
        );

        vm.startBroadcast();
        verifier = Verifiers.deploy();
        inbox = new MessageReceiver(verifier, threshold, root, sourceChainId, emitter);
        vm.stopBroadcast();
    }
}
