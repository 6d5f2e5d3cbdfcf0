// Starts a validator's parts in order, and stops them in the opposite one.

import { setMaxListeners } from "node:events";
import { ChainError } from "@msig/chain/errors";
import { listen } from "@msig/ts-api/daemon/listen";
import { createLogger } from "@msig/ts-api/daemon/log";
import { withTimeout } from "@msig/ts-api/daemon/wait";
import { MsigError } from "@msig/ts-api/errors";
import type { Hex } from "@msig/ts-api/signer";
import { Destination } from "./destination.ts";
import { answer } from "./health.ts";
import { openJournal } from "./journal/database.ts";
import type { ValidatorOptions } from "./options.ts";
import { Reviewer } from "./policy/reviewer.ts";
import { PolicyRunner } from "./policy/runner.ts";
import { Poster } from "./poster.ts";
import { Follower } from "./source/follower.ts";
import { State } from "./state.ts";

/** How long the nodes have to answer before the validator starts without them. */
const START_MS = 5000;

/** Disposing of it stops it. */
export interface Validator extends AsyncDisposable {
  publicKey: Hex;
  /** Of its health and metrics. */
  url?: string;
  /** Why it signs nothing. */
  halt?: string;
}

/** Settings that a node shows to be wrong are refused. A node that is away is waited for. */
async function checkAtStart(checking: Promise<unknown>): Promise<void> {
  const unlessAway = (error: unknown): void => {
    if (!(error instanceof ChainError && error.retryable)) throw error;
  };
  await withTimeout(START_MS, checking.catch(unlessAway));
}

async function clearHalt({ halt, isHaltUnseen }: State, follower: Follower | undefined): Promise<void> {
  if (halt === undefined || isHaltUnseen) return;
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
  const tasks: Promise<void>[] = [];
  parts.defer(async () => {
    closing.abort();
    // This ends any wait for the policy.
    await runner?.[Symbol.asyncDispose]();
    await Promise.all(tasks);
  });
  const posters = options.services.map((service, index) => new Poster(state, index, service, signal));
  const destination = new Destination(state, options.destination, source, signal);
  const follower = source && new Follower(state, source, signal);
  await runner?.load();
  // In this order, so that a source which the inbox does not take is refused before the journal is bound to it.
  await checkAtStart(destination.follow());
  if (follower) await checkAtStart(follower.connect());
  if (options.clearHalt) await clearHalt(state, follower);
  const server = port === undefined ? undefined : listen(host, port, (request) => answer(state, request));
  parts.defer(() => server?.stop(true));

  const reviewer = policy && runner && new Reviewer(state, { ...policy, runner }, posters, signal);
  tasks.push(state.run("destination", signal, () => destination.step(), "recorded"));
  if (follower) tasks.push(state.run("source", signal, () => follower.step()));
  for (const poster of posters) {
    if (follower) tasks.push(state.run(`service ${poster.name}`, signal, () => poster.step(), "due"));
    if (reviewer) tasks.push(state.run(`proposals of service ${poster.name}`, signal, () => reviewer.step(poster)));
  }

  const [url, { halt }] = [server?.url.origin, state];
  log.info({ publicKey, url }, "started");
  state.showHalt();
  const running = parts.move();
  const stop = (): Promise<void> => running.disposeAsync().then(() => log.info("stopped"));
  return { publicKey, url, halt, [Symbol.asyncDispose]: stop };
}
