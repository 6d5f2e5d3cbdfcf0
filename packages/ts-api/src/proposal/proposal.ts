// The four EIP-712 messages that msig's contracts act on, and their bytes.

import { keccak_256 } from "@noble/hashes/sha3.js";
import { concatBytes, utf8ToBytes } from "@noble/hashes/utils.js";
import { bytesOf, type Hex, toJson, toWord } from "../encoding.ts";
import { MsigError } from "../errors.ts";
import type { QuorumProof } from "../formats/proof.ts";
import { hashMessage } from "../message.ts";
import type { ValidatorSet } from "../set/set.ts";

/** One call that an account makes when it executes a proposal. */
export interface Call {
  to: Hex;
  /** In wei. */
  value: bigint;
  data: Hex;
}

/** The replay protection of a message that runs once and in order. The deadline is in Unix seconds. */
interface Ordered {
  epoch: bigint;
  nonce: bigint;
  deadline: bigint;
}

/** An EIP-712 message for one contract on one chain. */
export type Proposal = { domain: { chainId: bigint; verifyingContract: Hex } } & (
  | { primaryType: "Execute"; message: { calls: Call[] } & Ordered }
  | {
      primaryType: "Rotate";
      message: { root: Hex; threshold: bigint; verifier: Hex } & Ordered;
      /** The set that `root` commits to. A rotation cannot be signed or written to a file without it. */
      nextSet?: ValidatorSet;
    }
  | { primaryType: "Attest"; message: { payload: Hex; epoch: bigint } }
  | { primaryType: "Approve"; message: { hash: Hex; epoch: bigint } }
);

export const PRIMARY_TYPES = ["Execute", "Rotate", "Attest", "Approve"] as const;
export const DOMAIN = { name: "msig", version: "1" } as const;
export const PROPOSAL_VERSION = 1;

const ORDERED = { epoch: "uint256", nonce: "uint256", deadline: "uint256" } as const;

/** Each struct's fields, in the order in which they are hashed. */
export const STRUCTS = {
  EIP712Domain: { name: "string", version: "string", chainId: "uint256", verifyingContract: "address" },
  Execute: { calls: "Call[]", ...ORDERED },
  Call: { to: "address", value: "uint256", data: "bytes" },
  Rotate: { root: "uint256", threshold: "uint256", verifier: "address", ...ORDERED },
  Attest: { payload: "bytes", epoch: "uint256" },
  Approve: { hash: "bytes32", epoch: "uint256" },
} as const;

export type StructName = keyof typeof STRUCTS;

const ENVELOPE_PREFIX = Uint8Array.of(0x19, 0x01);
const LAST_SECOND_OF_9999 = 253_402_300_799n;

function withDependencies(struct: StructName): StructName[] {
  return struct === "Execute" ? [struct, "Call"] : [struct];
}

function fieldsOf(struct: StructName): { name: string; type: string }[] {
  return Object.entries(STRUCTS[struct]).map(([name, type]) => ({ name, type }));
}

/** The `types` of `eth_signTypedData_v4`. */
export function typesOf(primaryType: StructName): Record<string, { name: string; type: string }[]> {
  const structs: StructName[] = ["EIP712Domain", ...withDependencies(primaryType)];
  return Object.fromEntries(structs.map((struct) => [struct, fieldsOf(struct)]));
}

function encodeField(type: string, value: unknown): Uint8Array {
  if (type === "string") return keccak_256(utf8ToBytes(value as string));
  if (type === "bytes") return keccak_256(bytesOf(value as Hex));
  if (type === "Call[]") return keccak_256(concatBytes(...(value as Call[]).map((call) => hashStruct("Call", call))));
  return bytesOf(toWord(BigInt(value as bigint | Hex)));
}

function hashStruct(struct: StructName, value: object): Uint8Array {
  const declare = (name: StructName): string => `${name}(${fieldsOf(name).map(({ name, type }) => `${type} ${name}`)})`;
  const typeHash = encodeField("string", withDependencies(struct).map(declare).join(""));
  const fields = fieldsOf(struct).map(({ name, type }) => encodeField(type, (value as Record<string, unknown>)[name]));
  return keccak_256(concatBytes(typeHash, ...fields));
}

/**
 * Returns the bytes that validators sign and that `prove` takes: `0x1901`, the domain separator and the struct's hash.
 */
export function proposalMessage({ domain, primaryType, message }: Proposal): Uint8Array {
  const separator = hashStruct("EIP712Domain", { ...DOMAIN, ...domain });
  return concatBytes(ENVELOPE_PREFIX, separator, hashStruct(primaryType, message));
}

/**
 * Whether the proposal is submitted as a transaction of its own. The proof of an `Attest` or an `Approve` is used
 * inside someone else's transaction.
 */
export function isTransaction({ primaryType }: Proposal): boolean {
  return primaryType === "Execute" || primaryType === "Rotate";
}

/** Whether the proof's public input is this proposal's hash. The proof itself is not verified. */
export function isProofOf({ input }: Pick<QuorumProof, "input">, proposal: Proposal): boolean {
  return BigInt(input[1]) === BigInt(hashMessage(proposalMessage(proposal)));
}

/** Whether these bytes could be a proposal's, or any other EIP-712 message. */
export function isEnvelope(bytes: Uint8Array): boolean {
  return bytes.length === 66 && ENVELOPE_PREFIX.every((byte, at) => bytes[at] === byte);
}

export function refuseEnvelope(bytes: Uint8Array): void {
  if (!isEnvelope(bytes)) return;
  const summary = "The message is an EIP-712 envelope: it may move an account's funds, and does not show how.";
  throw new MsigError("BLIND_SIGNING", summary, {
    hint: "Ask for its proposal, and sign that with signProposal(). The option `blind` signs it unseen.",
    data: { reason: "blindEnvelope" },
  });
}

/** Returns the content of a proposal file, as plain JSON data. `eth_signTypedData_v4` accepts it unchanged. */
export function proposalJson(proposal: Proposal): object {
  const { domain, primaryType, message } = proposal;
  const set = proposal.primaryType === "Rotate" ? proposal.nextSet : undefined;
  // Wallets expect the chain's id as a number.
  const chainId = domain.chainId <= Number.MAX_SAFE_INTEGER ? Number(domain.chainId) : domain.chainId;
  const file = {
    version: PROPOSAL_VERSION,
    domain: { ...DOMAIN, chainId, verifyingContract: domain.verifyingContract },
    types: typesOf(primaryType),
    primaryType,
    message,
    nextSet: set && { version: PROPOSAL_VERSION, ...set },
  };
  return JSON.parse(toJson(file));
}

/** Formats a deadline or a block's timestamp, in UTC. */
export function describeTime(seconds: bigint): string {
  if (seconds > LAST_SECOND_OF_9999) return `never (${seconds})`;
  return new Date(Number(seconds) * 1000).toISOString().replace(".000", "");
}

/**
 * Encodes a proof as `abi.encode(Quorum)`, which a contract's `requireQuorum` decodes. It is also an account's ERC-1271
 * signature.
 */
export function encodeQuorum({ proof, input }: Pick<QuorumProof, "proof" | "input">): Hex {
  return `0x${[...proof, input[2]].map((word) => toWord(BigInt(word)).slice(2)).join("")}`;
}
