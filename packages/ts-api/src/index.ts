export type { VerifyingKey } from "@msig/core-native";
export { exportR1cs, exportWitness, proveCircom } from "./circom.ts";
export { readSet } from "./committee.ts";
export { createSetFromFile } from "./files/key-list.ts";
export type { CircuitId, KeyOrigin, KeyRecord } from "./files/key-record.ts";
export { type QuorumProof, readProof, writeProof } from "./files/proof.ts";
export { readSignatures, type SignatureFiles } from "./files/signatures.ts";
export { readVerifyingKey, type SnarkjsProof, toSnarkjsProof } from "./files/snarkjs.ts";
export { writeSet } from "./files/validators.ts";
export { type Kernel, kernel, type Progress, type WorkOptions } from "./native.ts";
export { type ProofResult, Prover, type ProverOptions, type StageTime } from "./prover.ts";
export { type Attendance, NoSignersError, type QuorumRequest, type Rejection, type SignatureEntry } from "./quorum.ts";
export { type SetupOptions, setup } from "./setup.ts";
export * from "./signer/index.ts";
export {
  createTestCommittee,
  signWithTestCommittee,
  type TestCommittee,
  type TestCommitteeOptions,
} from "./test-committee.ts";
export { type Expectation, type Verdict, verifyProof } from "./verify.ts";
