// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {vm} from "cheats/Vm.sol";

/// @notice What the scripts know of this project's committee and key, from committee.json and the environment.
library Committee {
    function json() internal view returns (string memory) {
        return vm.readFile("committee.json");
    }

    /// @notice THRESHOLD, a weight, and MERKLE_ROOT, which is by default the committee's.
    function terms() internal view returns (uint256 threshold, uint256 root) {
        uint256 committeeRoot = vm.parseJsonUint(json(), ".root");
        root = vm.envOr("MERKLE_ROOT", committeeRoot);
        threshold = vm.envUint("THRESHOLD");
        require(
            root != committeeRoot || threshold <= vm.parseJsonUint(json(), ".totalWeight"),
            "THRESHOLD is above the committee's total weight"
        );
    }

    /// @notice A key for another suite or capacity than the committee's would lock a contract that has no owner.
    function requireFittingKey() internal view {
        require(
            vm.parseJsonBool(json(), ".fitIsShown"),
            string.concat(
                "Nothing shows that the key fits the committee, so the contract could be locked for good. Copy",
                " circuit.zkey, or a proof.json by this committee, into its folder, and write the project again"
            )
        );
    }

    /// @notice Outside a local chain, only a ceremony's key passes, unless ALLOW_UNSAFE_KEY is true.
    function requireSafeKey() internal view {
        if (block.chainid == 31337 || block.chainid == 1337) return;
        string memory origin = vm.parseJsonString(json(), ".keyOrigin");
        require(
            same(origin, "ceremony") || vm.envOr("ALLOW_UNSAFE_KEY", false),
            string.concat(
                "Whoever made this ",
                origin,
                " key could forge proofs, and this is no local chain. Install a ceremony's key with",
                " `msig setup --zkey F --ptau P` and write the project again, or set ALLOW_UNSAFE_KEY=true"
            )
        );
    }
}

function same(string memory a, string memory b) pure returns (bool) {
    return keccak256(bytes(a)) == keccak256(bytes(b));
}
