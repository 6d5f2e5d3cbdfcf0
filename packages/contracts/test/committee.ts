// One test committee of each size for all test files, which so share its setup and its compiled verifier.

import { afterAll } from "bun:test";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Message, Prover, setup, writeProof } from "@msig/ts-api";
import { folderFile } from "@msig/ts-api/files/folder";
import { temporaryFolder } from "@msig/ts-api/files/temporary";
import { createTestCommittee } from "@msig/ts-api/test-committee/create";
import { scratchFolders } from "../../ts-api/test/support.ts";

const committees = new Map();

/** Its files stay in memory, since no hook runs after the last test file. */
async function makeCommittee(validators) {
  using folder = temporaryFolder();
  const committee = await createTestCommittee(folder.path, { validators, capacity: validators });
  await setup(folder.path);
  const files = readdirSync(folder.path).map((name) => {
    const path = join(folder.path, name);
    return { name, content: readFileSync(path), mode: statSync(path).mode };
  });
  const writeTo = (dir) => {
    for (const { name, content, mode } of files) writeFileSync(join(dir, name), content, { mode });
    return dir;
  };
  return { ...committee, writeTo };
}

/** Its `set` and `secretKeys`, and `writeTo(dir)`, which fills a folder with it and its keys, and returns the folder. */
export function sharedCommittee(validators = 4) {
  if (!committees.has(validators)) committees.set(validators, makeCommittee(validators));
  return committees.get(validators);
}

/** Call it at the top of a test file. A folder with four validators, and a proof that three signed "Hello world". */
export async function smallCommittee() {
  const { set, secretKeys, writeTo } = await sharedCommittee();
  const dir = writeTo(scratchFolders()());
  const prover = await Prover.load(dir, { resident: false });
  afterAll(() => prover.dispose());
  const proofs = new Map();
  const prove = (message: Message, signers = 3) => {
    const signatures = secretKeys.slice(0, signers).map((key) => key.sign(message, set.suite, { blind: true }));
    const asked = `${signers} ${signatures[0].messageHex}`;
    if (!proofs.has(asked))
      proofs.set(
        asked,
        prover.prove({ message, signatures }).then(({ proof }) => proof),
      );
    return proofs.get(asked);
  };
  const proof = await prove("Hello world");
  await writeProof(folderFile(dir, "proof"), proof);
  return { dir, set, proof, prove, verifyingKey: prover.verifyingKey };
}
