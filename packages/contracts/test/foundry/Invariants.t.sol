// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {vm} from "cheats/Vm.sol";
import {Call, QuorumAccount} from "../src/QuorumAccount.sol";
import {Quorum} from "../src/QuorumControlled.sol";
import {Set, Signers, WithAccount, WithProver} from "./WithProver.sol";

/// @notice Signs, sends, replays and re-enters at random, and keeps its own account of what should have come of it.
/// @dev It is also the payee, and tries every signed message from within each payment.
contract Handler is WithProver {
    struct Proposal {
        bytes data;
        Set by;
        uint256 weight;
        uint256 epoch;
        uint256 nonce;
        uint256 deadline;
        /// @dev A rotation has a threshold, and a payment an amount.
        uint256 amount;
        Set nextSet;
        uint256 nextThreshold;
    }

    address private constant DEPOSITOR = address(0xd0e);
    QuorumAccount private immutable ACCOUNT;

    Set public set = Set.Equal;
    uint256 public threshold = 3;
    uint256 public epoch;
    uint256 public nonce;
    uint256 public paid;
    uint256 public deposited;
    uint256 public wronglyAccepted;
    uint256 public wronglyRefused;
    uint256 public mostRunsOfANonce;

    mapping(uint256 => uint256) private runs;
    Proposal[] private proposals;

    constructor(QuorumAccount account) {
        ACCOUNT = account;
    }

    receive() external payable {
        for (uint256 i = 0; i < proposals.length; i++) {
            (bool ok,) = address(ACCOUNT).call(proposals[i].data);
            if (ok) wronglyAccepted++;
        }
    }

    function pay(uint256 seed, uint48 amount) external {
        (Proposal memory p, Signers memory by) = _draft(seed);
        p.amount = amount;
        Call[] memory calls = _one(address(this), amount, "");
        Quorum memory quorum = _sign(by, address(ACCOUNT), "Execute", abi.encode(calls, p.epoch, p.nonce, p.deadline));
        _propose(p, abi.encodeCall(ACCOUNT.execute, (calls, p.deadline, quorum)));
    }

    function rotate(uint256 seed, bool weighted, uint8 least) external {
        (Proposal memory p, Signers memory by) = _draft(seed);
        (p.nextSet, p.nextThreshold) = weighted ? (Set.Weighted, 1 + least % 15) : (Set.Equal, 1 + least % 4);
        uint256 root = _root(p.nextSet);
        bytes memory fields = abi.encode(root, p.nextThreshold, ACCOUNT.verifier(), p.epoch, p.nonce, p.deadline);
        Quorum memory quorum = _sign(by, address(ACCOUNT), "Rotate", fields);
        _propose(p, abi.encodeCall(ACCOUNT.rotate, (root, p.nextThreshold, ACCOUNT.verifier(), p.deadline, quorum)));
    }

    /// @dev One of the last four, as those have the best chance.
    function sendAgain(uint8 age) external {
        if (age % 4 < proposals.length) _send(proposals[proposals.length - 1 - age % 4]);
    }

    function depositAndWait(uint48 amount, uint8 time) external {
        vm.deal(DEPOSITOR, amount);
        vm.prank(DEPOSITOR);
        (bool ok,) = address(ACCOUNT).call{value: amount}("");
        require(ok, "a deposit was refused");
        deposited += amount;
        vm.warp(block.timestamp + time);
    }

    /// @dev Half of all drafts are in order. The others have another set, any signers, an old epoch or a later nonce.
    function _draft(uint256 seed) private view returns (Proposal memory p, Signers memory by) {
        uint256 dice = uint256(keccak256(abi.encode(seed, proposals.length)));
        uint256 flaw = dice % 8;
        by.set = flaw == 0 ? Set(1 - uint8(set)) : set;
        by.slots = flaw == 1 ? 1 + (dice >> 8) % 15 : 15;
        p.by = by.set;
        for (uint256 slot = 0; slot < 4; slot++) {
            if ((by.slots >> slot) & 1 == 1) p.weight += by.set == Set.Weighted ? 2 ** slot : 1;
        }
        p.epoch = flaw == 2 && epoch > 0 ? epoch - 1 : epoch;
        p.nonce = flaw == 3 ? nonce + 1 : nonce;
        p.deadline = block.timestamp + (dice >> 16) % 256;
    }

    function _propose(Proposal memory p, bytes memory data) private {
        p.data = data;
        proposals.push(p);
        _send(p);
    }

    function _send(Proposal memory p) private {
        bool due = p.by == set && p.weight >= threshold && p.epoch == epoch && p.nonce == nonce
            && block.timestamp <= p.deadline;
        (bool ok,) = address(ACCOUNT).call(p.data);
        if (ok && ++runs[p.nonce] > mostRunsOfANonce) mostRunsOfANonce = runs[p.nonce];
        if (ok && !due) wronglyAccepted++;
        if (!ok && due) wronglyRefused++;
        if (!due) return;
        nonce++;
        paid += p.amount;
        if (p.nextThreshold != 0) (set, threshold, epoch) = (p.nextSet, p.nextThreshold, epoch + 1);
    }
}

contract InvariantsTest is WithAccount {
    Handler private handler;
    uint256[2] private roots;

    function setUp() public override {
        super.setUp();
        handler = new Handler(account);
        roots = [_root(Set.Equal), _root(Set.Weighted)];
    }

    function targetContracts() external view returns (address[] memory targets) {
        targets = new address[](1);
        targets[0] = address(handler);
    }

    /// @dev One function, since forge would run a campaign, with all its proofs, for each.
    function invariant_TheAccountDoesWhatItsCommitteeSignedAndNoMore() external view {
        require(address(account).balance == 10 ether + handler.deposited() - handler.paid(), "funds moved unsigned");
        require(address(handler).balance == handler.paid(), "the payee has other than it was paid");
        require(handler.mostRunsOfANonce() <= 1, "a nonce ran twice");
        require(handler.wronglyAccepted() == 0, "a message passed that was not the current committee's next");
        require(handler.wronglyRefused() == 0, "the current committee's next message was refused");
        vm.assertEq(account.nonce(), handler.nonce());
        vm.assertEq(account.epoch(), handler.epoch());
        vm.assertEq(account.threshold(), handler.threshold());
        vm.assertEq(account.merkleRoot(), roots[uint8(handler.set())]);
    }

    /// @dev A run in which nothing passed would keep any invariant.
    function afterInvariant() external view {
        require(account.nonce() > 0, "no message ran");
    }
}
