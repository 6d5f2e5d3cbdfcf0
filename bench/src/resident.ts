// `resident.ts FOLDER SIGNERS RUNS [prepare]`: what `msig bench` times, on a test committee that is already set up.

import { benchFolder } from "@msig/ts-api/test-committee/bench";

const [dir = ".", signers, runs, mode] = process.argv.slice(2);
const options = { signers: Number(signers), runs: Number(runs), prepare: mode === "prepare" };
console.log(JSON.stringify(await benchFolder(dir, options)));
