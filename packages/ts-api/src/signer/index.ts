// Keys, signatures and sets. Nothing here imports Node or the native core, so it runs in a browser too.

export type { Hex } from "../encoding.ts";
export { type ErrorCode, type ErrorDetails, MsigError } from "../errors.ts";
export type { QuorumProof } from "../formats/proof.ts";
export { hashMessage, type Message, textMessage } from "../message.ts";
export { describeProposal } from "../proposal/describe.ts";
export { parseProposal } from "../proposal/parse.ts";
export { type Call, encodeQuorum, type Proposal, proposalJson, proposalMessage } from "../proposal/proposal.ts";
export { createSet, type SetOptions, type ValidatorEntry } from "../set/create.ts";
export { totalWeight, type Validator, type ValidatorSet } from "../set/set.ts";
export { parseThreshold } from "../set/threshold.ts";
export type { Suite } from "../suite.ts";
export {
  type DecryptOptions,
  decryptKey,
  type EncryptedKey,
  type EncryptOptions,
  encryptKey,
  type UnlockedKey,
} from "./encrypted-key.ts";
export { type SignatureCheck, verifySignature } from "./schnorr.ts";
export { SecretKey, type SignedMessage, type SignOptions } from "./secret-key.ts";
