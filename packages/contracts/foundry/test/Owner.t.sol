// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {vm} from "cheats/Vm.sol";
import {IVerifier} from "../src/IVerifier.sol";
import {MultiSchnorrVerifier} from "../src/MultiSchnorrVerifier.sol";

/// @notice The constructor of `MultiSchnorrVerifier`, and what its owner can do.
contract OwnerTest {
    IVerifier private constant VERIFIER = IVerifier(address(0xa11ce));
    address private constant OTHER = address(0xb0b);
    uint256 private constant THRESHOLD = 43;
    uint256 private constant ROOT = 0x1234;

    MultiSchnorrVerifier private quorum;

    function setUp() external {
        quorum = new MultiSchnorrVerifier(VERIFIER, THRESHOLD, ROOT, address(this));
    }

    function test_ConstructorStoresItsArguments() external {
        quorum = new MultiSchnorrVerifier(VERIFIER, THRESHOLD, ROOT, OTHER);
        vm.assertEq(address(quorum.verifier()), address(VERIFIER));
        vm.assertEq(quorum.threshold(), THRESHOLD);
        vm.assertEq(quorum.merkleRoot(), ROOT);
        vm.assertEq(quorum.owner(), OTHER);
    }

    function test_ConstructorRefusesZeros() external {
        vm.expectRevert(bytes("verifier=0"));
        this.construct(IVerifier(address(0)), THRESHOLD, ROOT, OTHER);
        vm.expectRevert(bytes("threshold=0"));
        this.construct(VERIFIER, 0, ROOT, OTHER);
        vm.expectRevert(bytes("root=0"));
        this.construct(VERIFIER, THRESHOLD, 0, OTHER);
        vm.expectRevert(abi.encodeWithSelector(Ownable.OwnableInvalidOwner.selector, address(0)));
        this.construct(VERIFIER, THRESHOLD, ROOT, address(0));
    }

    function test_UpdateVerifier() external {
        vm.expectEmit(address(quorum));
        emit MultiSchnorrVerifier.VerifierUpdated(address(VERIFIER), OTHER);
        quorum.updateVerifier(IVerifier(OTHER));
        vm.assertEq(address(quorum.verifier()), OTHER);
    }

    function test_UpdateThreshold() external {
        vm.expectEmit(address(quorum));
        emit MultiSchnorrVerifier.ThresholdUpdated(THRESHOLD, 1);
        quorum.updateThreshold(1);
        vm.assertEq(quorum.threshold(), 1);
    }

    function test_UpdateMerkleRoot() external {
        vm.expectEmit(address(quorum));
        emit MultiSchnorrVerifier.MerkleRootUpdated(ROOT, 1);
        quorum.updateMerkleRoot(1);
        vm.assertEq(quorum.merkleRoot(), 1);
    }

    function test_UpdatesRefuseZeros() external {
        vm.expectRevert(bytes("verifier=0"));
        quorum.updateVerifier(IVerifier(address(0)));
        vm.expectRevert(bytes("threshold=0"));
        quorum.updateThreshold(0);
        vm.expectRevert(bytes("root=0"));
        quorum.updateMerkleRoot(0);
        vm.expectRevert(abi.encodeWithSelector(Ownable.OwnableInvalidOwner.selector, address(0)));
        quorum.transferOwnership(address(0));
    }

    function test_TransferOwnership() external {
        vm.expectEmit(address(quorum));
        emit Ownable.OwnershipTransferred(address(this), OTHER);
        quorum.transferOwnership(OTHER);
        vm.assertEq(quorum.owner(), OTHER);
        _expectNoRights();
        vm.prank(OTHER);
        quorum.updateThreshold(1);
        vm.assertEq(quorum.threshold(), 1);
    }

    function test_RenounceOwnership() external {
        vm.expectEmit(address(quorum));
        emit Ownable.OwnershipTransferred(address(this), address(0));
        quorum.renounceOwnership();
        vm.assertEq(quorum.owner(), address(0));
        _expectNoRights();
    }

    /// @dev A call of its own, so that a constructor's revert ends that call and not the test.
    function construct(IVerifier verifier, uint256 threshold, uint256 root, address owner) external {
        new MultiSchnorrVerifier(verifier, threshold, root, owner);
    }

    function _expectNoRights() private {
        bytes memory refusal = abi.encodeWithSelector(Ownable.OwnableUnauthorizedAccount.selector, address(this));
        vm.expectRevert(refusal);
        quorum.updateVerifier(IVerifier(OTHER));
        vm.expectRevert(refusal);
        quorum.updateThreshold(1);
        vm.expectRevert(refusal);
        quorum.updateMerkleRoot(1);
        vm.expectRevert(refusal);
        quorum.transferOwnership(address(this));
        vm.expectRevert(refusal);
        quorum.renounceOwnership();
    }
}
