// Never disposes of its prover, and ends on an error that nothing catches while other proofs are running.
// It runs in the folder of a test committee of two.

import { importKey, Prover } from "@msig/ts-api";

const secretKeys = [(await importKey("keys.json", 0)).key, (await importKey("keys.json", 1)).key];
const prover = await Prover.load(".", { onProgress() {} });
const signatures = secretKeys.map((key) => key.sign("one"));
await prover.prove({ message: "one", signatures }, { signal: new AbortController().signal });
console.log("proved");
const running = Array.from({ length: 4 }, () => prover.prove({ message: "one", signatures }, { onProgress() {} }));
await Promise.all([prover.prove({ message: "another", signatures }), ...running]);
