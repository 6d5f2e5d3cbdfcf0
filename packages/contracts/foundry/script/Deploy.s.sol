// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {vm} from "cheats/Vm.sol";
import {MultiSchnorrVerifier} from "../src/MultiSchnorrVerifier.sol";
import {Verifier} from "../src/Verifier.sol";
import {Committee} from "./Committee.sol";
import {Verifiers} from "./Verifiers.sol";

/// @notice Deploys the verifier and a `MultiSchnorrVerifier`. The environment gives THRESHOLD, a weight, and may give
/// MERKLE_ROOT (by default the root in committee.json) and OWNER (by default the sender).
contract Deploy {
    function run() external returns (Verifier verifier, MultiSchnorrVerifier multiSchnorrVerifier) {
        Committee.requireSafeKey();
        (uint256 threshold, uint256 root) = Committee.terms();

        vm.startBroadcast();
        (, address sender,) = vm.readCallers();
        verifier = Verifiers.deploy();
        multiSchnorrVerifier = new MultiSchnorrVerifier(verifier, threshold, root, vm.envOr("OWNER", sender));
        vm.stopBroadcast();
    }
}
