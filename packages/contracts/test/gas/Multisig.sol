// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";

// For measuring gas only. The multisigs do the job of `MultiSchnorrVerifier.verify` with ECDSA and equal weights.

/// @dev The 64-byte form of ERC-2098.
struct Signature {
    bytes32 r;
    bytes32 vs;
}

abstract contract Multisig {
    uint256 internal threshold;

    event Verified(bytes message, bytes32 hash);

    error NoQuorum();

    constructor(uint256 threshold_) {
        threshold = threshold_;
    }

    function _signer(bytes32 hash, Signature calldata signature) internal pure returns (address) {
        uint256 vs = uint256(signature.vs);
        unchecked {
            return ecrecover(hash, uint8(27 + (vs >> 255)), signature.r, bytes32((vs << 1) >> 1));
        }
    }
}

/// @notice Keeps a storage slot for each member, as a Safe does. Signatures are in the order of their addresses.
contract StoredMultisig is Multisig {
    mapping(address => bool) private isMember;

    constructor(address[] memory members, uint256 threshold_) Multisig(threshold_) {
        for (uint256 i; i < members.length; ++i) {
            isMember[members[i]] = true;
        }
    }

    function verify(bytes calldata message, Signature[] calldata signatures) external {
        if (signatures.length < threshold) revert NoQuorum();
        bytes32 hash = keccak256(message);
        address last;
        for (uint256 i; i < signatures.length; ++i) {
            address signer = _signer(hash, signatures[i]);
            if (signer <= last || !isMember[signer]) revert NoQuorum();
            last = signer;
        }
        emit Verified(message, hash);
    }
}

/// @notice Keeps only the hash of its members, which each call lists. Signatures are in the order of that list.
contract HashedMultisig is Multisig {
    bytes32 private membersHash;

    constructor(address[] memory members, uint256 threshold_) Multisig(threshold_) {
        membersHash = keccak256(abi.encodePacked(members));
    }

    function verify(bytes calldata message, Signature[] calldata signatures, address[] calldata members) external {
        if (signatures.length < threshold || keccak256(abi.encodePacked(members)) != membersHash) revert NoQuorum();
        bytes32 hash = keccak256(message);
        uint256 next;
        for (uint256 i; i < signatures.length; ++i) {
            address signer = _signer(hash, signatures[i]);
            // A stranger, or a second signature of a member, runs off the end of the list and reverts.
            unchecked {
                while (members[next++] != signer) {}
            }
        }
        emit Verified(message, hash);
    }
}

contract Token is ERC20("Token", "TKN") {
    constructor(address holder) {
        _mint(holder, 1000 ether);
    }
}
