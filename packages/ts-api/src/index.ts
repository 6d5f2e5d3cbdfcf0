/// <reference lib="esnext.disposable" preserve="true" />

export type { Contribution, DeviceCounters, DeviceInfo, VerifyingKey } from "@msig/core-native";
export type { FirstPhase } from "./ceremony/first-phase.ts";
export type { Ceremony, CeremonyHistory } from "./ceremony/history.ts";
export type { CeremonyCircuit } from "./ceremony/inputs.ts";
export {
  type ContributeOptions,
  contributeToCeremony,
  startCeremony,
} from "./ceremony/steps.ts";
export { type VerifiedCeremony, type VerifyCeremonyOptions, verifyCeremony } from "./ceremony/verify.ts";
export { type Password, readKeyFile, unlockKeyFile, writeKeyFile } from "./formats/key-file.ts";
export type { CircuitId, KeyOrigin, KeyRecord } from "./formats/key-record.ts";
export { importKey } from "./formats/keys-json.ts";
export { readMembership, writeMembership } from "./formats/membership.ts";
export { readProof, writeProof } from "./formats/proof.ts";
export { readProposal, type WriteProposalOptions, writeProposal } from "./formats/proposal.ts";
export { readSignatures, type SignatureFiles } from "./formats/signatures.ts";
export { readVerifyingKey, type SnarkjsProof, toSnarkjsProof } from "./formats/snarkjs.ts";
export { writeSet } from "./formats/validators.ts";
export { createSetFromFile, type ListOptions } from "./lists/read.ts";
export { type BatchOptions, hashBatch } from "./merkle/batch.ts";
export type { HashChoice, MerkleNode } from "./merkle/hashes.ts";
export {
  type MerkleProof,
  type PathForm,
  type PathOptions,
  type TrustedTree,
  verifyMerkleProof,
} from "./merkle/path.ts";
export type { TreeLayer, TreeShape } from "./merkle/shape.ts";
export { buildTree, type MerkleTree, type TreeOptions } from "./merkle/tree.ts";
export type { Progress, WorkOptions } from "./native/call.ts";
export { type DeviceList, type DeviceOptions, deviceCounters, listDevices } from "./native/devices.ts";
export type { FinishRequest, PendingProof, Standing } from "./proving/pending-proof.ts";
export { type PrepareOptions, type PrepareResult, prepare } from "./proving/prepare.ts";
export { Prover, type ProverOptions } from "./proving/prover.ts";
export {
  type Attendance,
  BelowThresholdError,
  NoSignersError,
  type ProofRequest,
  type QuorumRequest,
  type Rejection,
  type SignatureEntry,
} from "./proving/quorum.ts";
export type { ProofResult, StageTime } from "./proving/result.ts";
export { type InstalledKey, type SetupOptions, setup } from "./proving/setup.ts";
export { type Expectation, type Verdict, verifyProof } from "./proving/verify.ts";
export { readSet } from "./set/committee.ts";
export { type MembershipProof, proveMembership, type TrustedSet, verifyMembership } from "./set/membership.ts";
export { createSetOnDevice } from "./set/on-device.ts";
export * from "./signer/index.ts";
