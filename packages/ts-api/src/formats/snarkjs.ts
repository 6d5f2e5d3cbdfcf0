// snarkjs's JSON for keys and proofs. It writes projective points in decimal, and each G2 coordinate as [re, im].
// The native core and the EVM take affine points, zeros for infinity, and the imaginary part first.

import type { VerifyingKey } from "@msig/core-native";
import { isOnCurve } from "../crypto/bn254.ts";
import { toWord } from "../encoding.ts";
import { folderFile } from "../files/folder.ts";
import { Json, writeJson } from "../files/json.ts";

const SCHEME = { protocol: "groth16", curve: "bn128" };

function decimals(words: string[]): string[] {
  return words.map((word) => BigInt(word).toString());
}

function isInfinity(point: string[]): boolean {
  return point.every((word) => BigInt(word) === 0n);
}

function toG1(point: string[]): string[] {
  return isInfinity(point) ? ["0", "1", "0"] : [...decimals(point), "1"];
}

function toG2(point: string[]): string[][] {
  const real = (value: string): string[] => [value, "0"];
  if (isInfinity(point)) return ["0", "1", "0"].map(real);
  return [decimals(point.slice(0, 2)).reverse(), decimals(point.slice(2)).reverse(), real("1")];
}

/** Converts a point to the EVM's form. `parts` reads one coordinate, with any imaginary part first. */
function fromProjective(point: Json, parts: (coordinate: Json) => bigint[]): string[] {
  const [x = [], y = [], z = []] = point.list(3).map(parts);
  if ([...x, ...z].every((part) => part === 0n)) return [...x, ...y].map(() => toWord(0n));
  if (z.pop() !== 1n || z.some(Boolean)) throw point.error("is not an affine point");
  if (!isOnCurve(x, y)) throw point.error("is not on its curve, so the file is damaged");
  return [...x, ...y].map(toWord);
}

function fromG1(point: Json): string[] {
  return fromProjective(point, (coordinate) => [coordinate.integer()]);
}

function fromG2(point: Json): string[] {
  return fromProjective(point, (coordinate) =>
    coordinate
      .list(2)
      .map((part) => part.integer())
      .reverse(),
  );
}

/** Reads a folder's `verification_key.json`, with its points in the EVM's order. */
export async function readVerifyingKey(dir: string): Promise<VerifyingKey> {
  const hint = "Copy it from whoever ran the setup, or make new keys with `msig setup`.";
  const json = await Json.read(folderFile(dir, "verifyingKey"), hint);
  json.get("protocol").oneOf([SCHEME.protocol]);
  json.get("curve").oneOf([SCHEME.curve]);
  return {
    alpha: fromG1(json.get("vk_alpha_1")),
    beta: fromG2(json.get("vk_beta_2")),
    gamma: fromG2(json.get("vk_gamma_2")),
    delta: fromG2(json.get("vk_delta_2")),
    ic: json
      .get("IC")
      .list(json.get("nPublic").count() + 1)
      .map(fromG1),
  };
}

/** The content of a `verification_key.json`. */
export interface SnarkjsKey {
  protocol: string;
  curve: string;
  nPublic: number;
  vk_alpha_1: string[];
  vk_beta_2: string[][];
  vk_gamma_2: string[][];
  vk_delta_2: string[][];
  IC: string[][];
}

export function toSnarkjsKey(key: VerifyingKey): SnarkjsKey {
  return {
    ...SCHEME,
    nPublic: key.ic.length - 1,
    vk_alpha_1: toG1(key.alpha),
    vk_beta_2: toG2(key.beta),
    vk_gamma_2: toG2(key.gamma),
    vk_delta_2: toG2(key.delta),
    IC: key.ic.map(toG1),
  };
}

export function writeVerifyingKey(dir: string, key: VerifyingKey): Promise<void> {
  return writeJson(folderFile(dir, "verifyingKey"), toSnarkjsKey(key), { committeeFile: true });
}

export interface SnarkjsProof {
  proof: { pi_a: string[]; pi_b: string[][]; pi_c: string[]; protocol: string; curve: string };
  publicSignals: string[];
}

/** Converts a proof to the JSON that `snarkjs groth16 verify` takes, and that rapidsnark writes. */
export function toSnarkjsProof({ proof, input }: { proof: string[]; input: string[] }): SnarkjsProof {
  return {
    proof: { pi_a: toG1(proof.slice(0, 2)), pi_b: toG2(proof.slice(2, 6)), pi_c: toG1(proof.slice(6)), ...SCHEME },
    publicSignals: decimals(input),
  };
}
