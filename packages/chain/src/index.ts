export * from "@msig/contracts";
export { parseCall, readBatch } from "./calls.ts";
export {
  Chain,
  type ChainOptions,
  ChainReader,
  maxCost,
  type SignedTransaction,
  type Simulated,
} from "./chain.ts";
export { type DemoOptions, runDemo } from "./demo.ts";
export {
  type DeployResult,
  deploy,
  deployVerifier,
  type VerifierResult,
} from "./deploy.ts";
export { type Destination, readDeployment } from "./deployment.ts";
export { findProposal } from "./find-proposal.ts";
export { unlockKeystore } from "./keystore.ts";
export {
  checkChainId,
  checkProposal,
  checkSubmission,
  planSubmission,
} from "./plan.ts";
export { type ProposalRequest, type ProposeOptions, propose } from "./propose.ts";
export { type ContractState, readKeyHash, readState } from "./state.ts";
export { type Check, readStatus, type Status, type StatusOptions } from "./status.ts";
export { checkOnChain, submit } from "./submit.ts";
export { describeVerifier } from "./verifier-change.ts";
