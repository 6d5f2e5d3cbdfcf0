// Writes a committee's Foundry project, which needs nothing but forge and solc.

import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { type QuorumProof, readProof, readSet, type VerifyingKey, verifyProof, type WorkOptions } from "@msig/ts-api";
import { toJson } from "@msig/ts-api/encoding";
import { folderFile } from "@msig/ts-api/files/folder";
import { exists, fileError } from "@msig/ts-api/files/io";
import { checkOutputs } from "@msig/ts-api/files/output/protect";
import { writeText } from "@msig/ts-api/files/output/write";
import { type KeyTrust, trustOf } from "@msig/ts-api/formats/key-record";
import { totalWeight } from "@msig/ts-api/set/set";
import { ContractsError } from "../errors.ts";
import { type Files, projectSources, SETTINGS } from "../solidity/sources.ts";
import { SOLC_VERSION } from "../tools/locate.ts";
import { readFittingKey } from "../verifier/folder-key.ts";
import { FORGE_VARIABLES } from "./forge.ts";

export const FOUNDRY_TOML = `[profile.default]
solc = "${SOLC_VERSION}"
evm_version = "${SETTINGS.evmVersion}"
optimizer = ${SETTINGS.optimizer.enabled}
optimizer_runs = ${SETTINGS.optimizer.runs}
bytecode_hash = "${SETTINGS.metadata.bytecodeHash}"
auto_detect_remappings = false
remappings = ${JSON.stringify(SETTINGS.remappings).replaceAll(",", ", ")}
fs_permissions = [{ access = "read", path = "./" }]
`;

const DOT_ENV = [
  "# Forge uses the solc that came with msig on this machine. Without these lines it downloads its own.\n",
  ...Object.entries(FORGE_VARIABLES).map(([name, value]) => `${name}=${JSON.stringify(value)}\n`),
].join("");

export interface Project extends KeyTrust {
  /** The paths that were written, relative to the project. */
  files: string[];
  /** Without a proof, the tests that need one are skipped. */
  hasProof: boolean;
  /** Whether the set is known to be able to prove under the key. If not, the scripts that could lock an account refuse to run. */
  fitIsShown: boolean;
}

/** Writes the project for a committee's folder into `out`. Unless forced, it writes nothing if a file would change. */
export async function writeProject(
  dir: string,
  out: string,
  options: { force?: boolean } & WorkOptions = {},
): Promise<Project> {
  const set = await readSet(dir);
  // The scripts trust committee.json that the verifier fits this suite and capacity, so that is checked here.
  const { verifyingKey, record, fitIsShown } = await readFittingKey(dir, set, options);
  const trust = trustOf(record);
  const sources = projectSources(verifyingKey, trust);
  const { suite, capacity, root } = set;
  const proof = await checkedProof(dir, verifyingKey);
  const versioned = (value: object): string => `${toJson({ version: 1, ...value }, 2)}\n`;
  const files: Files = {
    ...sources,
    "foundry.toml": FOUNDRY_TOML,
    ".gitignore": "/.env\n/broadcast/*/31337/\n/cache/\n/out/\n",
    "committee.json": versioned({
      suite,
      capacity,
      root,
      totalWeight: totalWeight(set),
      ...trust,
      fitIsShown,
    }),
    ...(proof && { "test/proof.json": versioned(proof) }),
  };
  // People keep secrets in .env, so not even `force` replaces it.
  if (!(await exists(join(out, ".env")))) files[".env"] = DOT_ENV;

  checkOutputs(
    Object.keys(files).map((path) => join(out, path)),
    { inputs: [folderFile(dir, "proof")], dirs: [dir] },
  );
  if (!options.force) await refuseChangedFiles(out, files);
  await writeFiles(out, files);
  if (!fitIsShown) {
    options.onWarning?.(
      `Nothing in ${dir} shows that the key fits the set, so DeployAccount.s.sol, Rotate.s.sol and the scripts that deploy a bridge will refuse to run. Copy circuit.zkey, or a proof.json by this set, into it, and write the project again.`,
    );
  }
  return { files: Object.keys(files).sort(), hasProof: proof !== undefined, ...trust, fitIsShown };
}

export async function writeFiles(out: string, files: Files): Promise<void> {
  for (const [path, content] of Object.entries(files)) await writeText(join(out, path), content);
}

async function checkedProof(dir: string, verifyingKey: VerifyingKey): Promise<QuorumProof | undefined> {
  const path = folderFile(dir, "proof");
  if (!(await exists(path))) return undefined;
  const proof = await readProof(path);
  // The tests take their root from the proof, so one for an earlier set serves them as well.
  const verdict = await verifyProof(proof, { verifyingKey, root: proof.input[0] });
  if (verdict.valid) return proof;
  throw new ContractsError("INVALID_PROOF", `The project's tests cannot use ${path}: ${verdict.reason}.`, {
    hint: "Make it again with `msig prove`, or move it away.",
  });
}

async function refuseChangedFiles(out: string, files: Files): Promise<void> {
  const changed: string[] = [];
  for (const [path, content] of Object.entries(files)) {
    const present = await readFile(join(out, path), "utf8").catch((error: NodeJS.ErrnoException) => {
      if (error.code !== "ENOENT") throw fileError(error, "write", join(out, path));
    });
    if (present !== undefined && present !== content) changed.push(path);
  }
  if (changed.length === 0) return;
  throw new ContractsError("FILE_EXISTS", `${out} already has other content in ${changed.join(", ")}.`, {
    hint: "Nothing was written. Choose another folder, or move those files away.",
    data: { reason: "projectDiffers", files: changed },
  });
}
