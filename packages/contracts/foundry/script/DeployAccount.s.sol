// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {vm} from "cheats/Vm.sol";
import {QuorumAccount} from "../src/QuorumAccount.sol";
import {Verifier} from "../src/Verifier.sol";
import {Committee} from "./Committee.sol";
import {Verifiers} from "./Verifiers.sol";

/// @notice Deploys the verifier and a `QuorumAccount` for the committee. The environment gives THRESHOLD, a weight.
contract DeployAccount {
    function run() external returns (Verifier verifier, QuorumAccount account) {
        Committee.requireSafeKey();
        Committee.requireFittingKey();
        (uint256 threshold, uint256 root) = Committee.terms();
        // No owner could mend a root that nobody can prove for.
        require(
            root == vm.parseJsonUint(Committee.json(), ".root"),
            "An account takes only the root in committee.json: unset MERKLE_ROOT"
        );

        vm.startBroadcast();
        verifier = Verifiers.deploy();
        account = new QuorumAccount(verifier, threshold, root);
        vm.stopBroadcast();
    }
}
