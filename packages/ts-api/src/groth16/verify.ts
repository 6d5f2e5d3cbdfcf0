import { type VerifyingKey, verify as verifyNative } from "@msig/core-native";
import { MsigError, quote } from "../errors.ts";
import { callNative } from "../native/call.ts";
import type { Logger } from "./logger.ts";
import { readG1, readG2, readList, readProofPoints, readSignals } from "./points.ts";

function badKey(fault: string, hint = "Give the parsed content of the circuit's verification_key.json."): MsigError {
  return new MsigError("INVALID_KEY", `The verification key ${fault}.`, { hint });
}

function readKey(key: unknown): VerifyingKey {
  if (typeof key !== "object" || key === null) throw badKey("is not an object");
  const fields = key as Record<string, unknown>;
  const { protocol = "groth16", curve } = fields;
  const only = "msig verifies only Groth16 over BN254, which snarkjs calls bn128.";
  if (protocol !== "groth16") throw badKey(`is for the protocol ${quote(String(protocol))}`, only);
  if (typeof curve !== "string") throw badKey("names no curve");
  if (!/^(bn128|bn254|altbn128)$/i.test(curve.replace(/[^a-z\d]/gi, ""))) {
    throw badKey(`is for the curve ${quote(curve)}`, only);
  }
  const field = <Value>(name: string, read: (value: unknown) => Value | undefined): Value => {
    const value = read(fields[name]);
    if (value === undefined) throw badKey(`has no well-formed ${name}`);
    return value;
  };
  return {
    alpha: field("vk_alpha_1", readG1),
    beta: field("vk_beta_2", readG2),
    gamma: field("vk_gamma_2", readG2),
    delta: field("vk_delta_2", readG2),
    ic: field("IC", (points) => readList(points, readG1)),
  };
}

async function faultOf(key: VerifyingKey, publicSignals: unknown, proof: unknown): Promise<string | undefined> {
  const [input, points, count] = [readSignals(publicSignals), readProofPoints(proof), key.ic.length - 1];
  if (!input) return "the public signals are not a list of integers below the field's order";
  if (input.length !== count) return `the key takes ${count} public signals, and got ${input.length}`;
  if (!points) return "pi_a, pi_b or pi_c is not a well-formed point";
  const valid = await callNative(() => verifyNative(key, points, input));
  return valid ? undefined : "it fails under this key with these public signals";
}

/** Returns whether the proof is valid. A malformed proof or signal gives false, and only an unusable key throws. */
export async function verify(
  verificationKey: object,
  publicSignals: readonly (string | number | bigint)[],
  proof: object,
  logger?: Logger | null,
): Promise<boolean> {
  const fault = await faultOf(readKey(verificationKey), publicSignals, proof);
  if (fault) logger?.error?.(`The proof is not valid: ${fault}.`);
  else logger?.info?.("The proof is valid.");
  return fault === undefined;
}
