// A service whose test committee keeps signing, through the same HTTP API as real validators.

import { type SecretKey, type SetOptions, type Suite, setup, type WorkOptions } from "@msig/ts-api";
import { ServiceClient } from "@msig/ts-api/client";
import { pause } from "@msig/ts-api/daemon/wait";
import { temporaryFolder } from "@msig/ts-api/files/temporary";
import { resolveThreshold } from "@msig/ts-api/set/threshold";
import { createTestCommittee } from "@msig/ts-api/test-committee/create";
import { errorMessage } from "./errors.ts";
import { type Service, serve } from "./serve.ts";

/** How many messages collect signatures at one time. */
const STREAMS = 3;
/** About how long one message takes to collect its signatures. */
const MESSAGE_MS = 4000;

interface ServiceDemoOptions extends SetOptions, WorkOptions {
  validators: number;
  /** The threshold. By default two thirds, rounded up. */
  signers?: number;
  port?: number;
  /** Where to keep the committee, its keys and the database. By default nothing is kept. */
  dir?: string;
}

interface DemoCommittee {
  keys: SecretKey[];
  suite: Suite;
  threshold: number;
  client: ServiceClient;
}

/**
 * Has the validators sign one message in a random order, with those in later slots tending to come later. A few may
 * not sign, but enough for a quorum always do.
 */
async function signOne(
  { keys, suite, threshold, client }: DemoCommittee,
  message: string,
  signal: AbortSignal,
): Promise<void> {
  const spare = keys.length - threshold;
  const signers = keys
    .map((key, slot) => ({ key, lateness: Math.random() + slot / keys.length / 2 }))
    .sort((a, b) => a.lateness - b.lateness)
    .slice(0, keys.length - Math.round((Math.random() * spare) / 2));
  for (const { key } of signers) {
    await pause((2 * Math.random() * MESSAGE_MS) / signers.length, signal);
    await client.postSignature(key.sign(message, suite), { signal });
  }
}

export async function serveDemo(options: ServiceDemoOptions): Promise<Service> {
  const { validators, port, onWarning } = options;
  const threshold = resolveThreshold(String(options.signers ?? "2/3"), BigInt(validators));
  await using resources = new AsyncDisposableStack();
  const dir = options.dir ?? resources.use(temporaryFolder()).path;
  const { set, secretKeys: keys } = await createTestCommittee(dir, options);
  await setup(dir, { signal: options.signal, onProgress: options.onProgress });
  const service = resources.use(await serve(dir, { threshold, port, logLevel: "warn" }));

  const committee = { keys, suite: set.suite, threshold: Number(threshold), client: new ServiceClient(service.url) };
  const closing = new AbortController();
  const { signal } = closing;
  let count = 0;
  const streams = Array.from({ length: STREAMS }, async (_, index) => {
    await pause((index * MESSAGE_MS) / STREAMS, signal);
    while (!signal.aborted) {
      await signOne(committee, `Demo message ${++count}`, signal).catch((error) => {
        if (!signal.aborted) onWarning?.(errorMessage(error));
      });
    }
  });
  resources.defer(async () => {
    closing.abort();
    await Promise.all(streams);
  });
  const running = resources.move();
  return { ...service, [Symbol.asyncDispose]: () => running.disposeAsync() };
}
