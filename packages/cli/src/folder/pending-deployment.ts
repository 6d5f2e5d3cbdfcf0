// Keeps `deployment.pending.json`, which lists what an unfinished `deploy` has sent, so that the next run can resume.
// The file is not trusted: a transaction or a verifier is reused only if the node shows it to be the right one.

import { rm } from "node:fs/promises";
import type { DeployProgress } from "@msig/chain/actions/deploy";
import { folderFile } from "@msig/ts-api/files/folder";
import { exists } from "@msig/ts-api/files/io";
import { Json, writeVersionedJson } from "@msig/ts-api/files/json";

interface Pending {
  transactions: string[];
  verifier?: string;
}

async function readPending(path: string): Promise<Pending> {
  if (!(await exists(path))) return { transactions: [] };
  const json = (await Json.read(path, "Delete it, and deploy anew.")).versioned();
  const transactions = json.get("transactions").list();
  return { transactions: transactions.map((hash) => hash.hex(32)), verifier: json.get("verifier").optional?.text() };
}

/**
 * Returns what an earlier run left in the file, with the callbacks that keep it up to date. `finish` removes the file.
 */
export async function trackDeployment(dir: string): Promise<DeployProgress & { finish(): Promise<void> }> {
  const path = folderFile(dir, "pendingDeployment");
  const pending = await readPending(path);
  const save = (change: Partial<Pending>): Promise<void> =>
    writeVersionedJson(path, Object.assign(pending, change), { durable: true });
  return {
    verifier: pending.verifier,
    sentBefore: pending.transactions,
    onSending: (hash) => save({ transactions: [...new Set([...pending.transactions, hash])] }),
    onVerifier: (verifier) => save({ verifier }),
    finish: () => rm(path, { force: true }),
  };
}
