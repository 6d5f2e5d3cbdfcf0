// The client of `msig serve`. Nothing here imports Node or the native core, so it runs in a browser too.

export type { Hex } from "../encoding.ts";
export { type ErrorCode, type ErrorDetails, MsigError } from "../errors.ts";
export type { QuorumProof } from "../formats/proof.ts";
export type { Message } from "../message.ts";
export type { Call, Proposal } from "../proposal/proposal.ts";
export type { Validator, ValidatorSet } from "../set/set.ts";
export type { SignedMessage } from "../signer/secret-key.ts";
export type { Suite } from "../suite.ts";
export { visible } from "../visible.ts";
export { type ListOptions, type PostOptions, ServiceClient } from "./client.ts";
export { type ClientOptions, type RequestOptions, ServiceError } from "./transport.ts";
export type * from "./types.ts";
