// Starts the service's components in order, and stops them in reverse order.

import { hostname } from "node:os";
import type { ServiceStatus } from "@msig/ts-api/client";
import { listen } from "@msig/ts-api/daemon/listen";
import { createLogger } from "@msig/ts-api/daemon/log";
import { repeat } from "@msig/ts-api/daemon/wait";
import { folderFile } from "@msig/ts-api/files/folder";
import type { Server } from "bun";
import type { SubmissionOptions } from "./chain/options.ts";
import { withDefaults } from "./defaults.ts";
import { folderFingerprint, readCommittee } from "./folder/committee.ts";
import { followFolder } from "./folder/follow.ts";
import { type AccessOptions, checkAccess } from "./http/access.ts";
import { createApp } from "./http/app.ts";
import { DEFAULT_LIMITS, type Limits } from "./limits.ts";
import { Expiry } from "./messages/expiry.ts";
import { activateCommittee } from "./messages/quorum.ts";
import { StatusSampler } from "./monitoring/status.ts";
import { dispatch } from "./proving/dispatcher.ts";
import { LocalProver, type LocalProverOptions } from "./proving/local-prover.ts";
import type { Provers } from "./proving/provers.ts";
import { WorkAhead } from "./proving/work-ahead.ts";
import type { QueueOptions } from "./redis/connection.ts";
import { State } from "./state.ts";
import { Database } from "./store/database.ts";

const SAMPLE_MS = 1000;
/** How long open requests have to finish when the service stops. */
const DRAIN_MS = 2000;

interface ServeOptions extends Partial<QueueOptions>, LocalProverOptions, AccessOptions {
  /** A weight, or a share such as `2/3`, which is worked out again for each set. */
  threshold: string | bigint;
  host?: string;
  /** Port 0 takes any free port. */
  port?: number;
  /** By default `service.sqlite` in the folder. */
  database?: string;
  limits?: Partial<Limits>;
  /** A chain and a wallet, to send each proof to a contract. */
  submission?: SubmissionOptions;
  logLevel?: string;
}

/** A running service. Disposing of it stops it, after a grace period for open requests and running proofs. */
export interface Service extends AsyncDisposable {
  url: string;
  committee: ServiceStatus["committee"];
}

async function drain(server: Server<undefined>): Promise<void> {
  const timer = setTimeout(() => server.stop(true), DRAIN_MS);
  await server.stop();
  clearTimeout(timer);
}

/** Resolves once the service listens. */
export async function serve(dir: string, options: ServeOptions): Promise<Service> {
  const { threshold, host = "127.0.0.1", port = 8080 } = options;
  checkAccess(host, options);
  const log = createLogger(options.logLevel);
  const fingerprint = await folderFingerprint(dir);
  const committee = await readCommittee(dir, threshold);

  await using resources = new AsyncDisposableStack();
  const database = options.database ?? folderFile(dir, "database");
  const db = resources.use(new Database(database));
  const state = new State(db, committee, withDefaults(DEFAULT_LIMITS, options.limits), log);
  // The submitter and the Redis client are imported only when needed, since ethers and BullMQ are slow to load.
  const { submission } = options;
  const submitter = submission && (await (await import("./chain/submitter.ts")).Submitter.open(state, submission));
  const provers: Provers = resources.use(
    options.redis === undefined
      ? new LocalProver(dir, hostname(), options, log)
      : await (await import("./redis/provers.ts")).RedisProvers.open(state, options as QueueOptions, database),
  );
  await provers.follow(committee);
  const workAhead = provers instanceof LocalProver ? new WorkAhead(state, provers) : undefined;
  await activateCommittee(state, committee);

  const closing = new AbortController();
  const { signal } = closing;
  const sampler = new StatusSampler(state, provers);
  const app = await createApp({ state, provers, sampler, access: options, closing: signal });
  const server = listen(host, port, app.fetch);
  const tasks = [
    repeat(SAMPLE_MS, signal, log, () => state.disk.check()),
    dispatch(state, provers, signal),
    workAhead?.run(signal),
    followFolder(state, provers, { dir, threshold, fingerprint }, signal),
    new Expiry(state).run(signal),
    submitter?.run(signal),
    repeat(SAMPLE_MS, signal, log, () => sampler.sample()),
  ];
  resources.defer(async () => {
    closing.abort();
    await Promise.all([drain(server), ...tasks]);
    log.info("stopped");
  });

  const url = server.url.origin;
  const summary = sampler.status().committee;
  log.info({ url, ...summary }, "listening");
  const running = resources.move();
  return { url, committee: summary, [Symbol.asyncDispose]: () => running.disposeAsync() };
}
