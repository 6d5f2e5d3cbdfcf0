// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {vm} from "cheats/Vm.sol";
import {IVerifier} from "../src/IVerifier.sol";
import {Call, QuorumAccount} from "../src/QuorumAccount.sol";
import {Quorum, QuorumControlled} from "../src/QuorumControlled.sol";
import {Verifier} from "../src/Verifier.sol";

/// @dev Four validators of weight 1; four others of weights 1, 2, 4 and 8; five of weight 1, who have another verifier.
enum Set {
    Equal,
    Weighted,
    Larger
}

struct Signers {
    Set set;
    /// @dev One bit for each slot that signs.
    uint256 slots;
}

struct Rotation {
    uint256 root;
    uint256 threshold;
    IVerifier verifier;
    uint256 deadline;
}

struct SourceEvent {
    uint256 sourceChainId;
    address emitter;
    bytes32 transactionHash;
    uint256 ordinal;
    bytes32[] topics;
    bytes data;
}

/// @notice Real proofs from the prover in test/prover-server.ts. It is given a message's fields and encodes them with
/// ethers, so each proof that passes also shows that the contract's typed hash agrees with an independent encoder's.
abstract contract WithProver {
    uint256 internal constant R = 0x30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000001;
    uint256 internal constant NEVER = type(uint256).max;

    function _three() internal pure returns (Signers memory) {
        return Signers(Set.Equal, 0x7);
    }

    function _root(Set set) internal returns (uint256) {
        return abi.decode(_ask("root", abi.encode(set)), (uint256));
    }

    /// @dev For the account's current epoch and nonce, as are the functions below.
    function _signBatch(Signers memory by, QuorumAccount target, Call[] memory calls, uint256 deadline)
        internal
        returns (Quorum memory)
    {
        return _sign(by, address(target), "Execute", abi.encode(calls, target.epoch(), target.nonce(), deadline));
    }

    function _signRotation(Signers memory by, QuorumControlled target, Rotation memory next)
        internal
        returns (Quorum memory)
    {
        bytes memory fields =
            abi.encode(next.root, next.threshold, next.verifier, target.epoch(), target.nonce(), next.deadline);
        return _sign(by, address(target), "Rotate", fields);
    }

    function _sign(Signers memory by, address target, string memory kind, bytes memory fields)
        internal
        returns (Quorum memory)
    {
        return abi.decode(_ask("prove", abi.encode(by.set, by.slots, _envelope(target, kind, fields))), (Quorum));
    }

    function _envelope(address target, string memory kind, bytes memory fields) internal returns (bytes memory) {
        return _ask("envelope", abi.encode(block.chainid, target, kind, fields));
    }

    /// @dev By ts-api's `encodeEvent` and `eventId`, which validators use.
    function _encodeEvent(SourceEvent memory log) internal returns (bytes memory payload, bytes32 id) {
        return abi.decode(_ask("event", abi.encode(log)), (bytes, bytes32));
    }

    /// @dev Another valid proof of the same statement, made with no secret.
    function _rerandomise(Quorum memory quorum) internal returns (Quorum memory other) {
        other = abi.decode(_ask("rerandomise", abi.encode(quorum)), (Quorum));
        require(other.proof[0] != quorum.proof[0], "the proof is the same");
    }

    function _rotate(QuorumControlled target, Rotation memory next, Quorum memory quorum) internal {
        target.rotate(next.root, next.threshold, next.verifier, next.deadline, quorum);
    }

    function _one(address to, uint256 value, bytes memory data) internal pure returns (Call[] memory calls) {
        calls = new Call[](1);
        calls[0] = Call(to, value, data);
    }

    function _ask(string memory method, bytes memory question) private returns (bytes memory) {
        return vm.rpc(vm.envString("PROVER_URL"), method, string.concat('["', vm.toString(question), '"]'));
    }
}

/// @notice An account with 10 ether, which three of the four equal validators control.
abstract contract WithAccount is WithProver {
    address internal constant PAYEE = address(0xbeef);

    Verifier internal verifier;
    QuorumAccount internal account;

    function setUp() public virtual {
        verifier = new Verifier();
        account = _newAccount();
    }

    function _newAccount() internal returns (QuorumAccount made) {
        made = new QuorumAccount(verifier, 3, _root(Set.Equal));
        vm.deal(address(made), 10 ether);
    }

    function _payment() internal pure returns (Call[] memory) {
        return _one(PAYEE, 1 ether, "");
    }

    function _rotateTo(QuorumControlled target, Set set, uint256 threshold) internal {
        Rotation memory next = Rotation(_root(set), threshold, verifier, NEVER);
        _rotate(target, next, _signRotation(_three(), target, next));
    }

    function _expectRefused(QuorumAccount target, Call[] memory calls, uint256 deadline, Quorum memory quorum)
        internal
    {
        vm.expectRevert(IVerifier.ProofInvalid.selector);
        target.execute(calls, deadline, quorum);
    }
}
