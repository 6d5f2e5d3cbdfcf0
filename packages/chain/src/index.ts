// The public entry point `msig-prover/chain`.

export type { DeployedContract, DeployedVerifier } from "./actions/deploy.ts";
export type { Check, Status } from "./actions/status.ts";
export type { Submission } from "./actions/submit.ts";
export type { Committee } from "./contract/committee.ts";
export { ChainError, type ChainErrorCode } from "./errors.ts";
export {
  type DeployOptions,
  type DeployVerifierOptions,
  deploy,
  deployVerifier,
  type ProposeOptions,
  propose,
  type StatusOptions,
  type SubmitOptions,
  status,
  submit,
} from "./public.ts";
