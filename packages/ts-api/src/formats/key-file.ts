// A validator's key file: one secret key, encrypted with a password.

import { lstat, writeFile } from "node:fs/promises";
import { toJson } from "../encoding.ts";
import { badArgument, MsigError } from "../errors.ts";
import { exists, fileError, readText } from "../files/io.ts";
import { writeJson } from "../files/json.ts";
import { withLock } from "../files/lock.ts";
import { isStream, outputTarget } from "../files/output/target.ts";
import { writeOutput } from "../files/output/write.ts";
import {
  type DecryptOptions,
  type EncryptedKey,
  type EncryptOptions,
  encryptKey,
  notAKey,
  parseEncryptedKey,
  type UnlockedKey,
  unlock,
} from "../signer/encrypted-key.ts";
import type { SecretKey } from "../signer/secret-key.ts";

/**
 * A password, or a function that prompts for it. The function is not called if the path or the file is refused first.
 */
export type Password = string | (() => string | Promise<string>);

async function obtain(password: Password): Promise<string> {
  return typeof password === "function" ? password() : password;
}

/**
 * Throws if `path` is taken. Unlike `exists`, this counts a dangling link, such as one to a drive that is not mounted.
 */
async function refuseIfTaken(path: string): Promise<void> {
  const entry = await lstat(path).catch((cause) => {
    if (cause.code !== "ENOENT") throw fileError(cause, "write", path);
  });
  if (!entry) return;
  const summary = entry.isDirectory() ? `${path} is a folder.` : `${path} already exists, and is never overwritten.`;
  throw new MsigError("FILE_EXISTS", summary, { hint: "Give the key a file name that is not in use." });
}

/** Encrypts `key` into a new file that only its owner can read, and returns what the file holds. */
export async function writeKeyFile(
  path: string,
  key: SecretKey,
  password: Password,
  options?: EncryptOptions,
): Promise<EncryptedKey> {
  await refuseIfTaken(path);
  const encrypted = await encryptKey(key, await obtain(password), options);
  await writeJson(path, encrypted, { secret: true }).catch(async (error) => {
    await refuseIfTaken(path);
    throw error;
  });
  return encrypted;
}

/**
 * Reads a key file and checks it for damage, without decrypting it. `publicKey` and `suite` are stored in the clear.
 */
export async function readKeyFile(path: string): Promise<EncryptedKey> {
  if (/^(0x)?[0-9a-f]{48,}$/i.test(path) && !(await exists(path))) {
    throw new MsigError("FILE_NOT_FOUND", "The key file's name looks like a key, and no such file exists.", {
      hint: "Give the path of a key file, and never a secret itself.",
      data: { reason: "secretAsKeyPath" },
    });
  }
  const text = await readText(path, {
    hint: "Check the path, or make a key file with writeKeyFile().",
    data: { reason: "noKeyFile" },
  });
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    // The parser's own message quotes the text, which may be a password.
    throw notAKey(path, text.trim() ? "it is not valid JSON" : "it is empty");
  }
  return parseEncryptedKey(value, path);
}

/** Reads a key file and decrypts it. Rejects with the code `WRONG_PASSWORD` if the password does not open it. */
export async function unlockKeyFile(
  path: string,
  password: Password,
  options: DecryptOptions = {},
): Promise<UnlockedKey> {
  const encrypted = await readKeyFile(path);
  return unlock(encrypted, await obtain(password), path, options);
}

/** Re-encrypts a key file with a new password. Even after a crash, the file is intact and opens with one of the two. */
export async function changeKeyPassword(
  path: string,
  present: Password,
  next: Password,
  options: DecryptOptions = {},
): Promise<EncryptedKey> {
  if (isStream(outputTarget(path))) throw badArgument(`${path} is not a plain file.`, "Name the key file itself.");
  const before = await readKeyFile(path);
  const { key, suite } = await unlock(before, await obtain(present), path, options);
  const after = await encryptKey(key, await obtain(next), { signal: options.signal, suite });
  await withLock(path, async () => {
    if ((await readKeyFile(path)).checksum !== before.checksum) {
      throw new MsigError("IO", `${path} has changed in the meantime, and is left as it is.`, { hint: "Try again." });
    }
    const fill = (temporary: string): Promise<void> =>
      writeFile(temporary, `${toJson(after, 2)}\n`, { mode: 0o600, flag: "wx" });
    await writeOutput(path, fill, { durable: true, committeeFile: true });
  });
  return after;
}
