// The layout of a committee's folder.

import { join } from "node:path";

const FILE_NAMES = {
  validators: "validators.json",
  keys: "keys.json",
  root: "merkle_root.txt",
  provingKey: "circuit.zkey",
  keyRecord: "circuit.zkey.json",
  prepared: "circuit.prepared",
  verifyingKey: "verification_key.json",
  proof: "proof.json",
  proposal: "proposal.json",
  deployment: "deployment.json",
  pendingDeployment: "deployment.pending.json",
  database: "service.sqlite",
} as const;

export type FolderFile = keyof typeof FILE_NAMES;

/** The path of one of the files in a committee's folder. */
export function folderFile(dir: string, file: FolderFile): string {
  return join(dir, FILE_NAMES[file]);
}
