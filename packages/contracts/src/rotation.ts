// The checks that keep a rotation from locking a contract. The contract cannot make them itself.

import { type KeyOrigin, readSet, type ValidatorSet, type VerifyingKey, type WorkOptions } from "@msig/ts-api";
import { folderFile } from "@msig/ts-api/internal";
import type { ChainReader } from "./chain.ts";
import { compileContracts } from "./compile.ts";
import { ContractsError } from "./errors.ts";
import { readFittingKey } from "./keys.ts";

/** The folder of the next committee, checked against itself. */
export interface NextCommittee {
  dir: string;
  set: ValidatorSet;
  verifyingKey: VerifyingKey;
  keyOrigin: KeyOrigin;
}

export async function readNextCommittee(dir: string, work: WorkOptions): Promise<NextCommittee> {
  const set = await readSet(dir);
  return { dir, set, ...(await readFittingKey(dir, set, work)) };
}

/** The first of `candidates` whose code is exactly what the next key compiles to. A getter could claim any key. */
export async function findVerifier(
  chain: ChainReader,
  next: NextCommittee,
  candidates: string[],
  { signal, onProgress }: WorkOptions,
): Promise<string> {
  onProgress?.({ stage: "compiling the verifier", done: 0, total: 1 });
  const { verifier } = await compileContracts(next.verifyingKey, signal, ["verifier"]);
  for (const address of candidates) {
    if ((await chain.read((provider) => provider.getCode(address))) === verifier.deployedBytecode) return address;
  }
  const summary = `The code at ${candidates.join(" and at ")} is not the verifier of ${folderFile(next.dir, "verifyingKey")}, so the rotation could lock the account for good.`;
  throw new ContractsError("KEY_MISMATCH", summary, {
    hint: `Deploy that verifier with \`msig deploy --verifier-only --dir ${next.dir}\`.`,
  });
}
