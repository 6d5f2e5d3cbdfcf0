// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {vm} from "cheats/Vm.sol";
import {Verifier} from "../src/Verifier.sol";

/// @notice The generated verifier, and a real proof for it from test/proof.json.
abstract contract WithProof {
    /// @dev The orders of BN254's base field and scalar field.
    uint256 internal constant P = 0x30644e72e131a029b85045b68181585d97816a916871ca8d3c208c16d87cfd47;
    uint256 internal constant R = 0x30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000001;

    string private constant PROOF_FILE = "test/proof.json";

    Verifier internal verifier;
    uint256[8] internal proof;
    uint256[3] internal input;
    bytes internal message;

    function setUp() public virtual {
        vm.skip(!vm.exists(PROOF_FILE), "no test/proof.json; run msig prove, then msig contracts again");
        string memory json = vm.readFile(PROOF_FILE);
        proof = abi.decode(abi.encodePacked(vm.parseJsonUintArray(json, ".proof")), (uint256[8]));
        input = abi.decode(abi.encodePacked(vm.parseJsonUintArray(json, ".input")), (uint256[3]));
        message = vm.parseJsonBytes(json, ".messageHex");
        verifier = new Verifier();
    }
}
