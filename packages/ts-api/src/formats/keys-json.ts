// `keys.json`: all the secrets of a test committee, in the prototype's format with `version` and `suite` added.
// Numbers are hex without `0x`. The list is padded with the identity, and its length is the capacity.

import { decodePoint, encodePoint, isOnCurve } from "../crypto/curve.ts";
import { type Coordinates, parseHex, parseWord, toHex } from "../encoding.ts";
import { MsigError } from "../errors.ts";
import { folderFile } from "../files/folder.ts";
import { Json, writeVersionedJson } from "../files/json.ts";
import type { ValidatorEntry } from "../set/create.ts";
import type { ValidatorSet } from "../set/set.ts";
import type { UnlockedKey } from "../signer/encrypted-key.ts";
import { SecretKey } from "../signer/secret-key.ts";
import { SUITES, type Suite } from "../suite.ts";

const PADDING = { priv_sk: "0", pub_ax: "0", pub_ay: "1" };

interface KeysFile {
  suite: Suite;
  capacity: number;
  /** The keys, without the padding. Each secret is parsed only when `secretKey` is called. */
  entries: (ValidatorEntry & { secretKey(): SecretKey })[];
}

function coordinate(json: Json): bigint {
  const value = parseWord(`0x${json.text().replace(/^0x/i, "")}`);
  if (value === undefined) throw json.error("is not a hex number");
  return value;
}

function secretKey(entry: Json, publicKey: string): SecretKey {
  const secret = entry.get("priv_sk");
  const digits = secret.text();
  let key: SecretKey;
  try {
    key = SecretKey.fromHex(digits);
  } catch {
    throw secret.error("is not a secret key");
  }
  if (key.publicKey !== publicKey) throw secret.error("is not the secret of the public key beside it");
  return key;
}

export function parseKeysFile(json: Json): KeysFile {
  const list = json.versioned().get("keys").list();
  const entries: KeysFile["entries"] = [];
  for (const [slot, entry] of list.entries()) {
    const point = { x: coordinate(entry.get("pub_ax")), y: coordinate(entry.get("pub_ay")) };
    if (point.x === 0n && point.y === 1n) continue;
    if (slot > entries.length) throw entry.error("is a key that comes after padding");
    if (!isOnCurve(point)) throw entry.error("is not a point of the curve");
    const publicKey = toHex(encodePoint(point));
    entries.push({ publicKey, source: entry.source, secretKey: () => secretKey(entry, publicKey) });
  }
  return { suite: json.get("suite").optional?.oneOf(SUITES) ?? "mimc", capacity: list.length, entries };
}

export async function readKeysFile(dir: string): Promise<KeysFile> {
  const hint = {
    hint: "Only a test committee's folder holds its secrets. For any other, give signatures.",
    data: { reason: "noTestCommittee" },
  };
  return parseKeysFile(await Json.read(folderFile(dir, "keys"), hint));
}

/**
 * Reads one validator's key from a `keys.json`, with that file's suite. Slots count from 0. The file's other secrets
 * are not parsed.
 */
export async function importKey(path: string, slot: number): Promise<UnlockedKey> {
  const hint = {
    hint: "Give a keys.json from the prototype, or from a test committee.",
    data: { reason: "noKeysToImport" },
  };
  const { suite, entries } = parseKeysFile(await Json.read(path, hint));
  const entry = entries[slot];
  if (entry) return { key: entry.secretKey(), suite };
  const details = entries.length > 0 ? { hint: `Its keys are in slots 0 to ${entries.length - 1}.` } : hint;
  throw new MsigError("INVALID_ARGUMENT", `${path} has no key in slot ${slot}.`, details);
}

export function writeKeysFile(dir: string, set: ValidatorSet, secretKeys: readonly SecretKey[]): Promise<void> {
  const keys = Array.from({ length: set.capacity }, (_, slot) => {
    const key = secretKeys[slot];
    if (!key) return PADDING;
    const { x, y } = decodePoint(parseHex(key.publicKey)) as Coordinates;
    return { priv_sk: BigInt(key.reveal()).toString(16), pub_ax: x.toString(16), pub_ay: y.toString(16) };
  });
  return writeVersionedJson(folderFile(dir, "keys"), { suite: set.suite, keys }, { secret: true });
}
