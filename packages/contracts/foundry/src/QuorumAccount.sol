// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IERC1271} from "@openzeppelin/contracts/interfaces/IERC1271.sol";
import {ERC1155Holder} from "@openzeppelin/contracts/token/ERC1155/utils/ERC1155Holder.sol";
import {ERC721Holder} from "@openzeppelin/contracts/token/ERC721/utils/ERC721Holder.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {IVerifier} from "./IVerifier.sol";
import {Quorum, QuorumControlled} from "./QuorumControlled.sol";

struct Call {
    address to;
    uint256 value;
    bytes data;
}

/// @title An account that has no owner but its committee
/// @notice Holds ether and tokens, makes the calls that a quorum signed, and signs for other contracts through ERC-1271.
/// @dev Anyone may send a signed message, at any time up to its deadline and with any gas that lets it succeed.
contract QuorumAccount is QuorumControlled, IERC1271, ERC721Holder, ERC1155Holder, ReentrancyGuardTransient {
    bytes32 private constant CALL = keccak256("Call(address to,uint256 value,bytes data)");
    bytes32 private constant EXECUTE = keccak256(
        "Execute(Call[] calls,uint256 epoch,uint256 nonce,uint256 deadline)Call(address to,uint256 value,bytes data)"
    );
    bytes32 private constant APPROVE = keccak256("Approve(bytes32 hash,uint256 epoch)");

    bytes4 private constant REFUSED = 0xffffffff;

    /// @dev The answer of ERC-1271's draft, which a Safe before 1.5 expects of an owner.
    bytes4 private constant DRAFT_ACCEPTED = 0x20c13b0b;

    event Executed(uint256 indexed nonce, bytes32 indexed digest);

    /// @notice As `MultiSchnorrVerifier` emits it.
    event ProofVerified(bytes message, uint256 merkleRoot, uint256 messageFr, uint256 sumValid);

    /// @notice The call at `index` reverted with `reason`, so none of the batch ran, and its nonce is still free.
    error CallFailed(uint256 index, bytes reason);

    /// @notice From `verify`, as from `MultiSchnorrVerifier`'s.
    error InsufficientSignatures();
    error InvalidMerkleRoot();

    /// @dev The guard runs here so that a chain without transient storage refuses the account, rather than every batch.
    constructor(IVerifier verifier_, uint256 threshold_, uint256 root)
        QuorumControlled(verifier_, threshold_, root)
        nonReentrant
    {}

    receive() external payable {}

    /// @notice Makes the calls in order: all of them, or none. An empty batch cancels other proposals for its nonce.
    /// @dev No callee can run a later batch or a rotation in the middle of this one.
    /// The gas is not signed, and any sender chooses it. A callee that catches the failure of a call of its own can be
    /// starved of gas there, while the batch succeeds and uses its nonce. End such a batch with a call that reverts
    /// unless the work was done.
    function execute(Call[] calldata calls, uint256 deadline, Quorum calldata quorum) external nonReentrant {
        uint256 used = _useNonce(deadline);
        bytes32 structHash = keccak256(abi.encode(EXECUTE, _hashCalls(calls), epoch(), used, deadline));
        _requireSigned(structHash, quorum);
        for (uint256 i = 0; i < calls.length; i++) {
            (bool ok, bytes memory reason) = calls[i].to.call{value: calls[i].value}(calls[i].data);
            if (!ok) revert CallFailed(i, reason);
        }
        emit Executed(used, _hashTypedDataV4(structHash));
    }

    /// @inheritdoc QuorumControlled
    function rotate(uint256 root, uint256 threshold_, IVerifier verifier_, uint256 deadline, Quorum calldata quorum)
        public
        override
        nonReentrant
    {
        super.rotate(root, threshold_, verifier_, deadline, quorum);
    }

    /// @notice `MultiSchnorrVerifier.verify` for this account's committee, so that its clients work here too.
    /// @dev It only emits an event, and anyone can repeat it.
    function verify(uint256[8] calldata proof, bytes calldata message, uint256 root, uint256 sumValid) external {
        if (sumValid < threshold()) revert InsufficientSignatures();
        if (root != merkleRoot()) revert InvalidMerkleRoot();
        uint256 messageFr = uint256(keccak256(message)) % R;
        verifier().verifyProof(proof, [root, messageFr, sumValid]);
        emit ProofVerified(message, root, messageFr, sumValid);
    }

    /// @notice Whether a quorum approved `hash` for this account. An approval lasts until the next rotation.
    /// @dev It reverts when short of gas, so that a caller cannot make a good signature look bad.
    /// @param signature `abi.encode(quorum)`, over `Approve(hash, epoch)`.
    function isValidSignature(bytes32 hash, bytes calldata signature) external view returns (bytes4) {
        return _approves(hash, signature) ? IERC1271.isValidSignature.selector : REFUSED;
    }

    /// @notice The same for `keccak256(data)`, in the form of ERC-1271's draft.
    function isValidSignature(bytes calldata data, bytes calldata signature) external view returns (bytes4) {
        return _approves(keccak256(data), signature) ? DRAFT_ACCEPTED : REFUSED;
    }

    function supportsInterface(bytes4 id) public view override returns (bool) {
        return
            id == type(IERC1271).interfaceId || id == ERC721Holder.onERC721Received.selector
                || super.supportsInterface(id);
    }

    function _approves(bytes32 hash, bytes calldata signature) private view returns (bool) {
        if (signature.length != 9 * 32) return false;
        Quorum memory quorum = abi.decode(signature, (Quorum));
        if (quorum.signedWeight < threshold() || quorum.signedWeight >= R) return false;
        bytes32 structHash = keccak256(abi.encode(APPROVE, hash, epoch()));
        try verifier().verifyProof(quorum.proof, _publicInputs(structHash, quorum.signedWeight)) {
            return true;
        } catch (bytes memory reason) {
            // forge-lint: disable-next-line(unsafe-typecast)
            if (bytes4(reason) == IVerifier.ProofInvalid.selector) return false;
            assembly ("memory-safe") {
                revert(add(reason, 0x20), mload(reason))
            }
        }
    }

    function _hashCalls(Call[] calldata calls) private pure returns (bytes32) {
        bytes32[] memory hashes = new bytes32[](calls.length);
        for (uint256 i = 0; i < calls.length; i++) {
            hashes[i] = keccak256(abi.encode(CALL, calls[i].to, calls[i].value, keccak256(calls[i].data)));
        }
        return keccak256(abi.encodePacked(hashes));
    }
}
