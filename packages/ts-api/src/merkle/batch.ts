import { hashBatch as nativeHashBatch } from "@msig/core-native";
import { badArgument } from "../errors.ts";
import { callNative, type WorkOptions } from "../native/call.ts";
import { type DeviceOptions, deviceChoice } from "../native/devices.ts";
import { checkHash, type HashChoice, isFieldHash, type MerkleNode } from "./hashes.ts";
import { checkList, nativeHash, type Packed, pack, unpackAll } from "./packing.ts";

export type BatchOptions<Node extends MerkleNode = MerkleNode> = HashChoice<Node> & DeviceOptions & WorkOptions;

function packElements(choice: HashChoice, inputs: readonly (readonly bigint[])[]): Packed {
  const width = choice.hash === "poseidon2" ? 3 : Math.max(1, inputs[0]?.length ?? 0);
  const odd = inputs.findIndex((input) => !Array.isArray(input) || input.length !== width);
  if (odd >= 0) {
    const hint = "poseidon2 takes lists of three bigints, and mimc lists of any one length.";
    throw badArgument(`Input ${odd} is not a list of ${width} field elements.`, hint);
  }
  const { data, size } = pack(
    choice,
    inputs.length * width,
    (at) => inputs[Math.floor(at / width)]?.[at % width],
    (at) => `Element ${at % width} of input ${Math.floor(at / width)}`,
  );
  return { data, size: size * width };
}

/**
 * Hashes each input, and returns the digests. All inputs must have one length, which is three elements under
 * `poseidon2`.
 *
 * @example
 * const [digest] = await hashBatch([[1n, 2n, 3n]], { hash: "poseidon2", tag: 1n, device: "cuda" });
 */
export function hashBatch(inputs: readonly (readonly bigint[])[], options: BatchOptions<bigint>): Promise<bigint[]>;
export function hashBatch(inputs: readonly Uint8Array[], options: BatchOptions<Uint8Array>): Promise<Uint8Array[]>;
export async function hashBatch(inputs: readonly unknown[], options: BatchOptions): Promise<MerkleNode[]> {
  const choice = checkHash(options);
  checkList(inputs, "inputs");
  if (inputs.length === 0) return [];
  const { data, size } = isFieldHash(choice)
    ? packElements(choice, inputs as bigint[][])
    : pack(
        choice,
        inputs.length,
        (at) => inputs[at],
        (at) => `Input ${at}`,
      );
  const digests = await callNative(
    (monitor) => nativeHashBatch(nativeHash(choice), size, data, deviceChoice(options), monitor),
    options,
  );
  return unpackAll(choice, digests);
}
