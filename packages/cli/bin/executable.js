// The entry point of the single executable, which `scripts/executable/build.ts` builds.

import { readFileSync } from "node:fs";

const args = process.argv.slice(2);

// A project's .env sets MSIG_AS_SOLC for forge. A shell may have sourced that file, so the variable alone is not enough.
if (process.env.MSIG_AS_SOLC && (args.includes("--version") || args.includes("--standard-json"))) {
  // solc is bundled apart, and an import by URL keeps it out of msig's bundle.
  await import(new URL("../../contracts/bin/solc.js", import.meta.url).href);
} else if (args[0] === "--licenses") {
  await Bun.write(Bun.stdout, readFileSync(new URL("../../../LICENSES.txt", import.meta.url))).catch((error) => {
    // A pager or `head` may close the pipe early.
    if (error.code !== "EPIPE") throw error;
  });
} else {
  await import("../src/main.ts");
}
