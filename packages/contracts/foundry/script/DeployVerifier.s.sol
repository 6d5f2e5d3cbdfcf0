// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {vm} from "cheats/Vm.sol";
import {Verifier} from "../src/Verifier.sol";
import {Committee} from "./Committee.sol";
import {Verifiers} from "./Verifiers.sol";

/// @notice Deploys the verifier alone: for a contract of your own, or for a rotation to another capacity or key.
contract DeployVerifier {
    function run() external returns (Verifier verifier) {
        Committee.requireSafeKey();

        vm.startBroadcast();
        verifier = Verifiers.deploy();
        vm.stopBroadcast();
    }
}
