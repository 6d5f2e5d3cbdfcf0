// `resident.ts FOLDER SIGNERS RUNS`: what `msig bench` times, on a test committee that is already set up.

import { benchFolder } from "@msig/ts-api/bench";

const [dir = ".", signers, runs] = process.argv.slice(2);
console.log(JSON.stringify(await benchFolder(dir, { signers: Number(signers), runs: Number(runs) })));
