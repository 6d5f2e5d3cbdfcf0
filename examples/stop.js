import { createSet, MsigError, SecretKey, setup, writeSet } from "msig-prover";

await writeSet("stopped", createSet([SecretKey.generate()], { capacity: 16 }));

// This gives up at the first report of progress.
const controller = new AbortController();
try {
  await setup("stopped", { signal: controller.signal, onProgress: () => controller.abort() });
} catch (error) {
  if (!(error instanceof MsigError)) throw error;
  console.log(error.code); // ABORTED
}
