// Starts a validator's parts in order, and stops them in reverse.

import { setMaxListeners } from "node:events";
import { ChainError } from "@msig/chain/errors";
import { listen } from "@msig/ts-api/daemon/listen";
import { createLogger } from "@msig/ts-api/daemon/log";
import { withTimeout } from "@msig/ts-api/daemon/wait";
import { MsigError } from "@msig/ts-api/errors";
import type { Hex } from "@msig/ts-api/signer";
import { Destination } from "./destination.ts";
import { handleHealthRequest } from "./health.ts";
import { openJournal } from "./journal/database.ts";
import { type Loop, runLoop } from "./loop.ts";
import type { ValidatorOptions } from "./options.ts";
import { Reviewer } from "./policy/reviewer.ts";
import { PolicyRunner } from "./policy/runner.ts";
import { Poster } from "./poster.ts";
import { Follower } from "./source/follower.ts";
import { State } from "./state.ts";

/** How long the nodes have to answer before the validator starts without them. */
const START_MS = 5000;

/** A running validator. Disposing of it stops it. */
export interface Validator extends AsyncDisposable {
  publicKey: Hex;
  /** Where its health and metrics are served. */
  url?: string;
  /** Why it is halted, if it started that way. */
  halt?: string;
}

/** Fails the start if a node shows a setting to be wrong. An unreachable node does not: the loops keep trying it. */
async function checkAtStart(checking: Promise<unknown>): Promise<void> {
  const unlessUnreachable = (error: unknown): void => {
    if (!(error instanceof ChainError && error.retryable)) throw error;
  };
  await withTimeout(START_MS, checking.catch(unlessUnreachable));
}

async function clearHalt({ halt }: State, follower: Follower | undefined): Promise<void> {
  if (!halt.canBeCleared) return;
  if (follower) return follower.clearHalt();
  throw new MsigError("INVALID_ARGUMENT", "A halt is cleared against the source chain, and none is given.", {
    hint: "Give the source's nodes, emitter and event.",
  });
}

export async function startValidator(options: ValidatorOptions): Promise<Validator> {
  const { source, policy, host = "127.0.0.1", port } = options;
  const { publicKey } = options.signer.key;
  const log = createLogger(options.logLevel);
  await using parts = new AsyncDisposableStack();
  const state = new State(parts.use(openJournal(options.journal)), options, log);
  state.settings.pin("key", publicKey);
  const runner = policy && parts.use(new PolicyRunner(policy.module, policy.timeoutMs));

  const closing = new AbortController();
  const { signal } = closing;
  setMaxListeners(0, signal);
  const loops: Promise<void>[] = [];
  parts.defer(async () => {
    closing.abort();
    // Stopping the policy's thread ends any wait for its answer, so that the loops can finish.
    await runner?.[Symbol.asyncDispose]();
    await Promise.all(loops);
  });
  const posters = options.services.map((service, index) => new Poster(state, index, service, signal));
  const destination = new Destination(state, options.destination, source, signal);
  const follower = source && new Follower(state, source, signal);
  await runner?.load();
  // The destination is read first, so that a source which the inbox does not accept is refused before the journal pins
  // it.
  await checkAtStart(destination.follow());
  if (follower) await checkAtStart(follower.connect());
  if (options.clearHalt) await clearHalt(state, follower);
  const server = port === undefined ? undefined : listen(host, port, (request) => handleHealthRequest(state, request));
  parts.defer(() => server?.stop(true));

  const reviewer = policy && runner && new Reviewer(state, { ...policy, runner }, posters, signal);
  const start = (loop: Loop): void => void loops.push(runLoop(state, loop, signal));
  start({ part: "destination", step: () => destination.step(), wakeOn: "recorded" });
  if (follower) start({ part: "source", step: () => follower.step() });
  for (const poster of posters) {
    if (follower) start({ part: `service ${poster.name}`, step: () => poster.step(), wakeOn: "due" });
    if (reviewer) start({ part: `proposals of service ${poster.name}`, step: () => reviewer.step(poster) });
  }

  const [url, halt] = [server?.url.origin, state.halt.reason];
  log.info({ publicKey, url }, "started");
  state.halt.announce();
  const running = parts.move();
  const stop = (): Promise<void> => running.disposeAsync().then(() => log.info("stopped"));
  return { publicKey, url, halt, [Symbol.asyncDispose]: stop };
}
