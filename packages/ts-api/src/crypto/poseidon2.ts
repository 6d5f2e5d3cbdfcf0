// Poseidon2 over BN254: width 4, x⁵, 8 full and 56 partial rounds, with Barretenberg's and ICICLE's constants.

import { grainGenConstants } from "@noble/curves/abstract/poseidon.js";
import { utf8ToBytes } from "@noble/hashes/utils.js";
import { FIELD_ORDER, toHex } from "../encoding.ts";
import { Fp } from "./curve.ts";

type State = [bigint, bigint, bigint, bigint];

const FULL_ROUNDS = 8;
const PARTIAL_ROUNDS = 56;
const DIAGONAL: State = [
  0x10dc6e9c006ea38b04b1e03b4bd9490c0d03f98929ca1d7fb56821fd19d3b6e7n,
  0x0c28145b6a44df3e0149b3d0a30b3bb599df9756d4dd9b84a86b38cfb45a740bn,
  0x00544b8338791518b2c7645a50392798b21f75bb60e3596170067d00141cac15n,
  0x222c01175718386f2e2e82eb122789e352e105a3b8fa852613bc534433ee428bn,
];

let rounds: (State | [bigint])[] | undefined;

/**
 * The constants come from the same Grain LFSR stream as Poseidon's. A full round takes four, and a partial round one.
 */
function roundConstants(): (State | [bigint])[] {
  const shape = { Fp, t: 4, roundsFull: FULL_ROUNDS, roundsPartial: PARTIAL_ROUNDS };
  const stream = grainGenConstants(shape).roundConstants.flat();
  return Array.from({ length: FULL_ROUNDS + PARTIAL_ROUNDS }, (_, round) => {
    const partial = round >= FULL_ROUNDS / 2 && round < FULL_ROUNDS / 2 + PARTIAL_ROUNDS;
    return stream.splice(0, partial ? 1 : 4) as State | [bigint];
  });
}

function sbox(x: bigint): bigint {
  return x ** 5n % FIELD_ORDER;
}

/** The linear layer of the full rounds. Its result is not reduced, since an S-box or the final reduction follows. */
function external([a, b, c, d]: State): State {
  return [5n * a + 7n * b + c + 3n * d, 4n * a + 6n * b + c + d, a + 3n * b + 5n * c + 7n * d, a + b + 4n * c + 6n * d];
}

function internal(state: State): State {
  const sum = state[0] + state[1] + state[2] + state[3];
  const mix = (i: 0 | 1 | 2 | 3): bigint => (state[i] * DIAGONAL[i] + sum) % FIELD_ORDER;
  return [mix(0), mix(1), mix(2), mix(3)];
}

/** The domain tag `msig/v1/<name>`, as a big-endian integer. */
export function domainTag(name: string): bigint {
  return BigInt(toHex(utf8ToBytes(`msig/v1/${name}`)));
}

/**
 * Hashes three elements: the result is the second element of the permutation of `[tag, a, b, c]`. The tag must be a
 * constant, because the permutation is invertible, and with a free tag anyone could find a preimage.
 */
export function poseidon2(tag: bigint, a: bigint, b: bigint, c: bigint): bigint {
  rounds ??= roundConstants();
  let s = external([tag, a, b, c]);
  for (const k of rounds) {
    s =
      k.length === 1
        ? internal([sbox(s[0] + k[0]), s[1], s[2], s[3]])
        : external([sbox(s[0] + k[0]), sbox(s[1] + k[1]), sbox(s[2] + k[2]), sbox(s[3] + k[3])]);
  }
  return s[1] % FIELD_ORDER;
}
