// The released committee of two with its stored prepared file, since preparing even two slots takes seconds.

import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { VECTORS } from "./support.ts";

const RELEASED = join(VECTORS, "released/1");
const KEY = Bun.gunzipSync(readFileSync(join(RELEASED, "circuit.zkey.gz")));
export const STORED_PREPARED = join(VECTORS, "released/2/circuit.prepared");

export function writePreparedCommittee(dir) {
  for (const name of ["keys.json", "validators.json", "circuit.zkey.json", "verification_key.json"]) {
    cpSync(join(RELEASED, name), join(dir, name));
  }
  writeFileSync(join(dir, "circuit.zkey"), KEY);
  cpSync(STORED_PREPARED, join(dir, "circuit.prepared"));
  return dir;
}
