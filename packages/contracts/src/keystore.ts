import { readText } from "@msig/ts-api/internal";
import { decryptKeystoreJson, isError, isKeystoreJson } from "ethers";
import { ContractsError, throwIfAborted } from "./errors.ts";

const HINT = "Give a version 3 keystore, as `cast wallet import` or geth writes it.";

/** The private key in a Web3 Secret Storage file. `password` is not asked for when the file is of another kind. */
export async function unlockKeystore(
  path: string,
  password: string | (() => Promise<string>),
  signal?: AbortSignal,
): Promise<string> {
  const json = await readText(path, HINT);
  const damaged = new ContractsError("INVALID_FILE", `${path} is not a wallet's keystore, or is damaged.`, {
    hint: HINT,
  });
  if (!isKeystoreJson(json)) throw damaged;
  const text = typeof password === "string" ? password : await password();
  // ethers normalises the password of a file that it writes. geth and Foundry take its bytes as they are.
  for (const form of new Set([text, text.normalize("NFKC")])) {
    try {
      return (await decryptKeystoreJson(json, new TextEncoder().encode(form), () => throwIfAborted(signal))).privateKey;
    } catch (error) {
      throwIfAborted(signal);
      if (!isError(error, "INVALID_ARGUMENT") || error.argument !== "password") throw damaged;
    }
  }
  throw new ContractsError("WRONG_PASSWORD", `${path} does not open with this password.`, {
    hint: "Check the password: its letter case and its spaces count.",
  });
}
