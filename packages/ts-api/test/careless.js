// Never disposes of its prover, and ends on an error that nothing catches while other proofs are running.

import { Prover, setup } from "@msig/ts-api";
import { createTestCommittee } from "@msig/ts-api/test-committee/create";

const { secretKeys } = await createTestCommittee(".", { validators: 2 });
await setup(".");
const prover = await Prover.load(".", { onProgress() {} });
const signatures = secretKeys.map((key) => key.sign("one"));
await prover.prove({ message: "one", signatures }, { signal: new AbortController().signal });
console.log("proved");
const running = Array.from({ length: 4 }, () => prover.prove({ message: "one", signatures }, { onProgress() {} }));
await Promise.all([prover.prove({ message: "another", signatures }), ...running]);
