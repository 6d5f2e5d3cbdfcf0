// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {vm} from "cheats/Vm.sol";
import {MultiSchnorrVerifier} from "../src/MultiSchnorrVerifier.sol";
import {Verifier} from "../src/Verifier.sol";

/// @notice Deploys both contracts. The environment gives THRESHOLD, a weight, and may give MERKLE_ROOT (by default the
/// root in committee.json) and OWNER (by default the sender).
contract Deploy {
    function run() external returns (Verifier verifier, MultiSchnorrVerifier multiSchnorrVerifier) {
        string memory committee = vm.readFile("committee.json");
        uint256 committeeRoot = vm.parseJsonUint(committee, ".root");
        uint256 root = vm.envOr("MERKLE_ROOT", committeeRoot);
        uint256 threshold = vm.envUint("THRESHOLD");
        require(
            root != committeeRoot || threshold <= vm.parseJsonUint(committee, ".totalWeight"),
            "THRESHOLD is above the committee's total weight"
        );

        vm.startBroadcast();
        (, address sender,) = vm.readCallers();
        verifier = new Verifier();
        multiSchnorrVerifier = new MultiSchnorrVerifier(verifier, threshold, root, vm.envOr("OWNER", sender));
        vm.stopBroadcast();
    }
}
