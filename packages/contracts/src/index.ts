export { startAnvil } from "./anvil.ts";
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
export { ContractsError, type ContractsErrorCode } from "./errors.ts";
export { publishSource } from "./etherscan.ts";
export { findProposal } from "./find-proposal.ts";
export { testProject } from "./forge.ts";
export { unlockKeystore } from "./keystore.ts";
export {
  checkChainId,
  checkProposal,
  checkSubmission,
  planSubmission,
} from "./plan.ts";
export { writeProject } from "./project.ts";
export { type ProposalRequest, type ProposeOptions, propose } from "./propose.ts";
export { generateVerifier } from "./sources.ts";
export { type ContractState, readKeyHash, readState } from "./state.ts";
export { type Check, readStatus, type Status, type StatusOptions } from "./status.ts";
export { checkOnChain, submit } from "./submit.ts";
export { describeVerifier } from "./verifier-change.ts";
