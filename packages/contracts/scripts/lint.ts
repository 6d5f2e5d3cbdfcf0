// `forge fmt --check` on every Solidity file of ours, and on the generated ones.

import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { temporaryFolder } from "@msig/ts-api/files/temporary";
import { forge } from "../src/foundry/forge.ts";
import { generateScriptLibrary, generateVerifier, TEMPLATE_DIR } from "../src/solidity/sources.ts";
import { knownKey } from "../test/known-key.ts";

using copy = temporaryFolder();
cpSync(TEMPLATE_DIR, copy.path, { recursive: true });
cpSync(join(import.meta.dir, "../test"), join(copy.path, "ours"), { recursive: true });
writeFileSync(join(copy.path, "src/Verifier.sol"), generateVerifier(knownKey));
writeFileSync(join(copy.path, "script/Verifiers.sol"), generateScriptLibrary());

const files = [...new Bun.Glob("**/*.sol").scanSync(copy.path)];
const { ok, stdout, stderr } = await forge(copy.path, ["fmt", "--check", ...files]);
process.stderr.write(ok ? `forge fmt: ${files.length} files are in order\n` : stdout + stderr);
process.exitCode = ok ? 0 : 1;
