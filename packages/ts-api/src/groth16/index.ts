// `msig-prover/groth16`: the Groth16 functions of snarkjs, with its arguments and results.

import { exportSolidityCallData } from "./calldata.ts";
import { fullProve, prove } from "./prove.ts";
import { verify } from "./verify.ts";

export type { SnarkjsKey, SnarkjsProof } from "../formats/snarkjs.ts";
export type { CircuitSignals } from "./inputs.ts";
export { type KeyOptions, type LoadedKey, loadKey } from "./key.ts";
export type { Logger } from "./logger.ts";
export type { ProveOptions } from "./prove.ts";
export type { FileSource } from "./source.ts";
export { exportSolidityCallData, fullProve, prove, verify };

/** The same functions in one object, as snarkjs exports them. */
export const groth16 = { prove, fullProve, verify, exportSolidityCallData };
