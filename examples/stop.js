import { createTestCommittee, MsigError, setup } from "msig-prover";

await createTestCommittee("committee", { validators: 16 });

// This gives up at the first report of progress.
const controller = new AbortController();
try {
  await setup("committee", { signal: controller.signal, onProgress: () => controller.abort() });
} catch (error) {
  if (!(error instanceof MsigError)) throw error;
  console.log(error.code); // ABORTED
}
