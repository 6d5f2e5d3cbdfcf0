// For msig's own packages, with no promise of stability. Nothing here loads curve arithmetic or a CSV parser, so the
// commands whose start-up time matters import from here alone. What does is in tooling.ts.

export { parseCeremonyHash } from "./ceremony/hashes.ts";
export { exportR1cs, exportWitness, proveCircom } from "./circom.ts";
export { MOST_ANSWER_MIB, readAnswer } from "./client/body.ts";
export { fetchUrl } from "./client/fetch.ts";
export { openSet } from "./committee.ts";
export { FIELD_ORDER, parseHex, parseWord, toHex, toJson, toWord } from "./encoding.ts";
export { MsigError, quote, unknownVersion } from "./errors.ts";
export { folderFile } from "./files/folder.ts";
export { exists, fileError, readBytes, readText } from "./files/io.ts";
export { FORMAT_VERSION, Json, writeJson, writeVersionedJson } from "./files/json.ts";
export {
  hashVerifyingKey,
  type KeyTrust,
  keyMisfit,
  keyTrust,
  readKeyRecord,
  trustOf,
  trustOfKeys,
} from "./files/key-record.ts";
export { parseWeight } from "./files/list/weights.ts";
export { checkOutputs } from "./files/output/protect.ts";
export { stage } from "./files/output/staging.ts";
export { isSameFile, outputTarget, statOf } from "./files/output/target.ts";
export { flush, writeOutput, writeText } from "./files/output/write.ts";
export { writeProof } from "./files/proof.ts";
export { readProposalToSend, readTypedData } from "./files/proposal.ts";
export { readSignatures } from "./files/signatures.ts";
export { temporaryFolder } from "./files/temporary.ts";
export { decodeText } from "./files/text.ts";
export { readUncheckedSet } from "./files/validators.ts";
export { LIMITS, MOST_CALLDATA_BYTES, TRANSACTION_GAS_CAP } from "./limits.ts";
export { messageBytes, textMessage } from "./message.ts";
export { type Kernel, kernel } from "./native.ts";
export { claimsToBeEvent, decodeEvent, encodeEvent, eventId, type SourceEvent } from "./proposal/event.ts";
export { readNextSet, withoutNames } from "./proposal/next-set.ts";
export {
  describeTime,
  encodeQuorum,
  isEnvelope,
  isProofOf,
  isTransaction,
  proposalJson,
  proposalMessage,
  refuseEnvelope,
} from "./proposal/proposal.ts";
export { oneLine, summarizeProposal } from "./proposal/summary.ts";
export { parseTypedData } from "./proposal/typed-data.ts";
export { proposalWarnings } from "./proposal/warnings.ts";
export { Prover } from "./prover.ts";
export { BelowThresholdError, NoSignersError } from "./quorum.ts";
export { screenSignatures } from "./screen.ts";
export { quoteName, warnOfEqualNames } from "./set/names.ts";
export type { ValidatorSet } from "./set/set.ts";
export { totalWeight } from "./set/set.ts";
export { SUITES } from "./suite.ts";
export { checkThreshold, fewestSigners, resolveThreshold } from "./threshold.ts";
export { visible } from "./visible.ts";
