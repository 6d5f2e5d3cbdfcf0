import { importKey, readSet, readVerifyingKey, verifyProof } from "msig-prover";
import { ServiceClient } from "msig-prover/client";

// With `msig serve --threshold 2 --dir served` running for a test committee.
const service = new ServiceClient(process.argv[2] ?? "http://127.0.0.1:8080");
const message = "Hello world";
const [first, second] = [await importKey("served/keys.json", 0), await importKey("served/keys.json", 1)];

await service.postSignature(first.key.sign(message));
const { m } = await service.postSignature(second.key.sign(message));
const proof = await service.waitForProof(m, { signal: AbortSignal.timeout(60_000) });

// The service is not trusted.
const [verifyingKey, { root }] = [await readVerifyingKey("served"), await readSet("served")];
console.log((await verifyProof(proof, { verifyingKey, root, message, threshold: 2n })).valid); // true
