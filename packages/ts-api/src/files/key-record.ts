// `circuit.zkey.json`: what a zkey does not say about itself.

import { SUITES, type Suite } from "../suite.ts";
import { folderFile } from "./folder.ts";
import { exists } from "./io.ts";
import { Json, writeVersionedJson } from "./json.ts";

const ORIGINS = ["development", "unverified"] as const;

/** `development`: one machine made the key, and whoever ran it could forge proofs. `unverified`: nothing is known. */
export type KeyOrigin = (typeof ORIGINS)[number];

export interface CircuitId {
  suite: Suite;
  version: number;
  capacity: number;
}

export interface KeyRecord {
  circuit: CircuitId;
  constraints: number;
  zkeyDigest: string;
  origin: KeyOrigin;
}

/** Undefined when the folder has no record, as when only `circuit.zkey` was copied into it. */
export async function readKeyRecord(dir: string): Promise<KeyRecord | undefined> {
  const path = folderFile(dir, "keyRecord");
  if (!(await exists(path))) return undefined;
  const json = (await Json.read(path, "Copy it again from whoever ran the setup.")).versioned();
  const circuit = json.get("circuit");
  return {
    circuit: {
      suite: circuit.get("suite").oneOf(SUITES),
      version: circuit.get("version").count(),
      capacity: circuit.get("capacity").count(),
    },
    constraints: json.get("constraints").count(),
    zkeyDigest: json.get("zkeyDigest").text(),
    origin: json.get("origin").oneOf(ORIGINS),
  };
}

export function keyOrigin(record: KeyRecord | undefined): KeyOrigin {
  return record?.origin ?? "unverified";
}

export function writeKeyRecord(dir: string, record: KeyRecord): Promise<void> {
  return writeVersionedJson(folderFile(dir, "keyRecord"), record);
}
