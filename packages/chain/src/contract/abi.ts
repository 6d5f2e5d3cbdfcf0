import { type EventFragment, Interface } from "ethers";

const QUORUM = "(uint256[8] proof, uint256 signedWeight) quorum";

/**
 * The parts of msig's ABIs that this package uses. They are written out so that proposing and submitting need no solc.
 */
export const ABI: Interface = new Interface([
  "function verify(uint256[8] proof, bytes message, uint256 root, uint256 sumValid)",
  `function execute((address to, uint256 value, bytes data)[] calls, uint256 deadline, ${QUORUM})`,
  `function rotate(uint256 root, uint256 threshold, address verifier, uint256 deadline, ${QUORUM})`,
  `function deliver(bytes payload, ${QUORUM})`,
  "function delivered(bytes32 id) view returns (bool)",
  "function sourceChainId() view returns (uint256)",
  "function emitter() view returns (address)",
  "function topic() view returns (bytes32)",
  "function verifyProof(uint256[8] proof, uint256[3] input) view",
  "function verifier() view returns (address)",
  "function threshold() view returns (uint256)",
  "function merkleRoot() view returns (uint256)",
  "function epoch() view returns (uint256)",
  "function nonce() view returns (uint256)",
  "function verifyingKeyHash() view returns (bytes32)",
  "event ProofVerified(bytes message, uint256 merkleRoot, uint256 messageFr, uint256 sumValid)",
  "event Executed(uint256 indexed nonce, bytes32 indexed digest)",
  "event CommitteeChanged(uint256 indexed epoch, uint256 root, uint256 threshold, address verifier)",
  "event Delivered(bytes32 indexed id)",
  "error InsufficientSignatures()",
  "error InvalidMerkleRoot()",
  "error ProofInvalid()",
  "error PublicInputNotInField()",
  "error InsufficientGas()",
  "error InsufficientWeight(uint256 signedWeight, uint256 threshold)",
  "error Expired(uint256 deadline)",
  "error UnusableRoot(uint256 root)",
  "error UnusableThreshold(uint256 threshold)",
  "error UnusableVerifier(address verifier)",
  "error NoPairing()",
  "error CallFailed(uint256 index, bytes reason)",
  "error ReentrancyGuardReentrantCall()",
  "error NotAnEvent()",
  "error WrongSource()",
  "error AlreadyDelivered(bytes32 id)",
  "error WrongDestination(uint256 chainId, address inbox)",
]);

export function topicOf(event: string): string {
  return (ABI.getEvent(event) as EventFragment).topicHash;
}

/** The standard token errors of ERC-6093, with which a failed call in a batch can be explained. */
export const TOKEN_ERRORS: Interface = new Interface([
  "error ERC20InsufficientBalance(address sender, uint256 balance, uint256 needed)",
  "error ERC20InsufficientAllowance(address spender, uint256 allowance, uint256 needed)",
  "error ERC20InvalidReceiver(address receiver)",
  "error ERC20InvalidSpender(address spender)",
  "error ERC721NonexistentToken(uint256 tokenId)",
  "error ERC721IncorrectOwner(address sender, uint256 tokenId, address owner)",
  "error ERC721InsufficientApproval(address operator, uint256 tokenId)",
  "error ERC721InvalidReceiver(address receiver)",
  "error ERC1155InsufficientBalance(address sender, uint256 balance, uint256 needed, uint256 tokenId)",
  "error ERC1155InvalidReceiver(address receiver)",
]);
