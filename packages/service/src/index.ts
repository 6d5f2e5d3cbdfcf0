export { DEFAULT_SUBMISSION, type SubmissionOptions } from "./chain/options.ts";
export { serveDemo } from "./demo.ts";
export type { AccessOptions } from "./http/access.ts";
export { DEFAULT_LIMITS, type Limits } from "./limits.ts";
export { startWorker } from "./redis/start-worker.ts";
export { type Service, serve } from "./serve.ts";
export { backUp, restore } from "./store/backup.ts";
