import { rm } from "node:fs/promises";
import { setup as nativeSetup, type SetupResult } from "@msig/core-native";
import { readSet } from "./committee.ts";
import { MsigError } from "./errors.ts";
import { folderFile } from "./files/folder.ts";
import { exists, writeAtomically } from "./files/io.ts";
import { type KeyRecord, writeKeyRecord } from "./files/key-record.ts";
import { writeVerifyingKey } from "./files/snarkjs.ts";
import { callNative, type WorkOptions } from "./native.ts";

export interface SetupOptions extends WorkOptions {
  /** Replace the folder's keys. Contracts deployed with the old ones will refuse every new proof. */
  force?: boolean;
}

async function refuseToReplace(paths: string[]): Promise<void> {
  for (const path of paths) {
    if (!(await exists(path))) continue;
    throw new MsigError("FILE_EXISTS", `${path} already exists.`, {
      hint: "To replace the keys, run `msig setup --force`; a verifier deployed with the old ones will refuse new proofs.",
    });
  }
}

/**
 * Makes `circuit.zkey`, its record and `verification_key.json` for the suite and capacity of the folder's set.
 * This is a development setup: whoever controls this machine while it runs could forge proofs.
 */
export async function setup(dir: string, options: SetupOptions = {}): Promise<KeyRecord> {
  const { suite, capacity } = await readSet(dir);
  const zkeyPath = folderFile(dir, "provingKey");
  const guard = (): Promise<void> => refuseToReplace(options.force ? [] : [zkeyPath, folderFile(dir, "verifyingKey")]);
  await guard();

  // The old proving key goes first and the new one comes last, so none is ever beside another's record or verifying key.
  const install = async ({
    circuitVersion,
    constraints,
    zkeyDigest,
    verifyingKey,
  }: SetupResult): Promise<KeyRecord> => {
    await guard();
    const circuit = { suite, version: circuitVersion, capacity };
    const record: KeyRecord = { circuit, constraints, zkeyDigest, origin: "development" };
    await rm(zkeyPath, { force: true });
    await writeKeyRecord(dir, record);
    await writeVerifyingKey(dir, verifyingKey);
    return record;
  };
  return writeAtomically(
    zkeyPath,
    async (temporary) =>
      install(await callNative((watch) => nativeSetup({ suite, capacity }, temporary, watch), options)),
    { durable: true },
  );
}
