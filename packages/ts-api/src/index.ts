/// <reference lib="esnext.disposable" preserve="true" />

export type { Contribution, DeviceCounters, DeviceInfo, VerifyingKey } from "@msig/core-native";
export type { CeremonyCircuit } from "./ceremony/files.ts";
export type { FirstPhase } from "./ceremony/first-phase.ts";
export {
  type Ceremony,
  type CeremonyHistory,
  type ContributeOptions,
  contributeToCeremony,
  startCeremony,
} from "./ceremony/steps.ts";
export { type VerifiedCeremony, type VerifyCeremonyOptions, verifyCeremony } from "./ceremony/verify.ts";
export { readSet } from "./committee.ts";
export { type DeviceList, type DeviceOptions, deviceCounters, listDevices } from "./devices.ts";
export { type Password, readKeyFile, unlockKeyFile, writeKeyFile } from "./files/encrypted-key.ts";
export { createSetFromFile, type ListOptions } from "./files/key-list.ts";
export type { CircuitId, KeyOrigin, KeyRecord } from "./files/key-record.ts";
export { importKey } from "./files/keys.ts";
export { readMembership, writeMembership } from "./files/membership.ts";
export { readProof, writeProof } from "./files/proof.ts";
export { readProposal, type WriteProposalOptions, writeProposal } from "./files/proposal.ts";
export { readSignatures, type SignatureFiles } from "./files/signatures.ts";
export { readVerifyingKey, type SnarkjsProof, toSnarkjsProof } from "./files/snarkjs.ts";
export { writeSet } from "./files/validators.ts";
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
export type { Progress, WorkOptions } from "./native.ts";
export type { FinishRequest, PendingProof, Standing } from "./pending-proof.ts";
export { type PrepareOptions, type PrepareResult, prepare } from "./prepare.ts";
export { type ProofResult, Prover, type ProverOptions, type StageTime } from "./prover.ts";
export {
  type Attendance,
  BelowThresholdError,
  NoSignersError,
  type ProofRequest,
  type QuorumRequest,
  type Rejection,
  type SignatureEntry,
} from "./quorum.ts";
export { type MembershipProof, proveMembership, type TrustedSet, verifyMembership } from "./set/membership.ts";
export { createSetOnDevice } from "./set/on-device.ts";
export { type InstalledKey, type SetupOptions, setup } from "./setup.ts";
export * from "./signer/index.ts";
export { type Expectation, type Verdict, verifyProof } from "./verify.ts";
