// A committee whose secrets are all in one place: for tests, demos and benchmarks, never for guarding anything.

import { MsigError } from "../errors.ts";
import { folderFile } from "../files/folder.ts";
import { exists } from "../files/io.ts";
import { secretExists } from "../files/output/write.ts";
import { readKeysFile, writeKeysFile } from "../formats/keys-json.ts";
import { readUncheckedSet, writeRoot, writeSet } from "../formats/validators.ts";
import { type Message, messageBytes } from "../message.ts";
import { createSet, type SetOptions } from "../set/create.ts";
import { chooseCapacity, type ValidatorSet } from "../set/set.ts";
import { parseSlots } from "../set/slots.ts";
import { SecretKey, type SignedMessage } from "../signer/secret-key.ts";
import { DEFAULT_SUITE } from "../suite.ts";

export interface TestCommitteeOptions extends SetOptions {
  validators: number;
}

interface TestCommittee {
  set: ValidatorSet;
  /** In slot order. */
  secretKeys: SecretKey[];
}

/** Writes `keys.json`, `merkle_root.txt` and `validators.json` into a folder that has no committee yet. */
export async function createTestCommittee(dir: string, options: TestCommitteeOptions): Promise<TestCommittee> {
  const { validators, suite = DEFAULT_SUITE } = options;
  const capacity = chooseCapacity(suite, validators, options.capacity);
  const [keysPath, setPath] = [folderFile(dir, "keys"), folderFile(dir, "validators")];
  if (await exists(keysPath)) throw secretExists(keysPath);
  if (await exists(setPath)) {
    throw new MsigError("FILE_EXISTS", `${setPath} already holds a set.`, {
      hint: "Choose another folder.",
      data: { reason: "folderHasSet", path: setPath },
    });
  }
  const secretKeys = Array.from({ length: validators }, SecretKey.generate);
  const set = createSet(secretKeys, { suite, capacity });
  await writeKeysFile(dir, set, secretKeys);
  await writeSet(dir, set);
  await writeRoot(dir, set);
  return { set, secretKeys };
}

/** Signs with the secrets in the folder's `keys.json`. `signers` lists their slots, as `0 1 2`, `0,1,2` or `0-42`. */
export async function signWithTestCommittee(dir: string, signers: string, message: Message): Promise<SignedMessage[]> {
  const bytes = messageBytes(message);
  const set = await readUncheckedSet(dir);
  const slots = parseSlots(signers, set.validators.length);
  const secrets = new Map((await readKeysFile(dir)).entries.map((entry) => [entry.publicKey, entry]));
  return slots.map((slot) => {
    const entry = secrets.get(set.validators[slot]?.publicKey ?? "");
    if (entry) return entry.secretKey().sign(bytes, set.suite, { blind: true });
    throw new MsigError("INVALID_KEY", `${folderFile(dir, "keys")} has no secret for slot ${slot} of the set.`, {
      hint: "Leave that slot out, or give its signature.",
      data: { reason: "noSecretForSlot", slot },
    });
  });
}
