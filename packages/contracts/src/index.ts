export { type Anvil, type AnvilOptions, startAnvil } from "./anvil.ts";
export { type CallRequest, parseCall, readBatch } from "./calls.ts";
export {
  Chain,
  type ChainOptions,
  ChainReader,
  maxCost,
  type ReaderOptions,
  type SignedTransaction,
  type Simulated,
} from "./chain.ts";
export { type DemoOptions, type DemoResult, runDemo } from "./demo.ts";
export {
  type DeployOptions,
  type DeployResult,
  deploy,
  deployVerifier,
  type VerifierOptions,
  type VerifierResult,
} from "./deploy.ts";
export { type Deployment, type Destination, readDeployment } from "./deployment.ts";
export { ContractsError, type ContractsErrorCode } from "./errors.ts";
export { type EtherscanOptions, publishSource } from "./etherscan.ts";
export { type TestReport, testProject } from "./forge.ts";
export { unlockKeystore } from "./keystore.ts";
export {
  type CheckOptions,
  checkChainId,
  checkProposal,
  checkSubmission,
  type PlanOptions,
  planSubmission,
} from "./plan.ts";
export { type Project, writeProject } from "./project.ts";
export { type ProposalRequest, type Proposed, type ProposeOptions, propose } from "./propose.ts";
export { generateVerifier } from "./sources.ts";
export { type ContractState, readKeyHash, readState } from "./state.ts";
export { type Check, readStatus, type Status, type StatusOptions } from "./status.ts";
export { checkOnChain, type Submission, type SubmitOptions, submit } from "./submit.ts";
