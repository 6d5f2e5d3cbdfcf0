// A Foundry project that needs nothing but forge and solc.

import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { type QuorumProof, readProof, readSet, readVerifyingKey, type VerifyingKey, verifyProof } from "@msig/ts-api";
import { exists, fileError, folderFile, toJson, totalWeight, writeText } from "@msig/ts-api/internal";
import { ContractsError } from "./errors.ts";
import { contractSources, type Files, SETTINGS, templates } from "./sources.ts";
import { SOLC, SOLC_VERSION } from "./tools.ts";

const FOUNDRY_TOML = `[profile.default]
solc = "${SOLC_VERSION}"
evm_version = "${SETTINGS.evmVersion}"
optimizer = ${SETTINGS.optimizer.enabled}
optimizer_runs = ${SETTINGS.optimizer.runs}
bytecode_hash = "${SETTINGS.metadata.bytecodeHash}"
auto_detect_remappings = false
remappings = ${JSON.stringify(SETTINGS.remappings).replaceAll(",", ", ")}
fs_permissions = [{ access = "read", path = "committee.json" }, { access = "read", path = "test/proof.json" }]
`;

const DOT_ENV = `# Forge uses the solc that came with msig on this machine. Without these two lines it downloads its own.
FOUNDRY_SOLC=${JSON.stringify(SOLC)}
FOUNDRY_OFFLINE=true
`;

const UNCHANGING = [
  "README.md",
  "lib/cheats/Vm.sol",
  "lib/openzeppelin-contracts/LICENSE",
  "script/Deploy.s.sol",
  "test/Owner.t.sol",
  "test/Verifier.t.sol",
  "test/Verify.t.sol",
  "test/WithProof.sol",
];

export interface Project {
  /** Relative to the project. */
  files: string[];
  /** Without a proof, the tests that need one are skipped. */
  hasProof: boolean;
}

/** The least that forge needs to build the contracts. */
export function buildFiles(key: VerifyingKey): Files {
  return { "foundry.toml": FOUNDRY_TOML, ...contractSources(key) };
}

/** Writes the project for a committee's folder into `out`. Unless forced, it writes nothing if a file would change. */
export async function writeProject(dir: string, out: string, options: { force?: boolean } = {}): Promise<Project> {
  const verifyingKey = await readVerifyingKey(dir);
  const build = buildFiles(verifyingKey);
  const set = await readSet(dir);
  const { suite, capacity, root } = set;
  const proof = await checkedProof(dir, verifyingKey);
  const versioned = (value: object): string => `${toJson({ version: 1, ...value }, 2)}\n`;
  const files: Files = {
    ...build,
    ...templates(UNCHANGING),
    ".gitignore": "/.env\n/broadcast/*/31337/\n/cache/\n/out/\n",
    "committee.json": versioned({ suite, capacity, root, totalWeight: totalWeight(set) }),
    ...(proof && { "test/proof.json": versioned(proof) }),
  };
  // People keep secrets in .env, so not even `force` replaces it.
  if (!(await exists(join(out, ".env")))) files[".env"] = DOT_ENV;

  if (!options.force) await refuseToChange(out, files);
  await writeFiles(out, files);
  return { files: Object.keys(files).sort(), hasProof: proof !== undefined };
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

async function refuseToChange(out: string, files: Files): Promise<void> {
  const changed: string[] = [];
  for (const [path, content] of Object.entries(files)) {
    const present = await readFile(join(out, path), "utf8").catch((error: NodeJS.ErrnoException) => {
      if (error.code !== "ENOENT") throw fileError(error, "write", join(out, path));
    });
    if (present !== undefined && present !== content) changed.push(path);
  }
  if (changed.length === 0) return;
  throw new ContractsError("FILE_EXISTS", `${out} already has other content in ${changed.join(", ")}.`, {
    hint: "Nothing was written. Choose another folder, or add --force to replace those files.",
  });
}
