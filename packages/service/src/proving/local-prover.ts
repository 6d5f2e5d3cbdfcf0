// A prover in this process, which keeps its key in memory and can switch sets. A service without Redis has one, and so
// does each worker.

import {
  type DeviceOptions,
  deviceCounters,
  type Hex,
  type PendingProof,
  Prover,
  type ValidatorSet,
} from "@msig/ts-api";
import type { Logger } from "@msig/ts-api/daemon/log";
import { orAbort } from "@msig/ts-api/daemon/wait";
import { MsigError } from "@msig/ts-api/errors";
import { folderFile } from "@msig/ts-api/files/folder";
import { exists } from "@msig/ts-api/files/io";
import { hashVerifyingKey } from "@msig/ts-api/formats/key-record";
import { kernel } from "@msig/ts-api/native/host";
import type { Job, JobObserver, JobResult, Provers, WorkerReport } from "./provers.ts";

/** How long a running proof has to finish once its process is told to stop. */
export const SHUTDOWN_GRACE_MS = 5000;

export interface LocalProverOptions extends DeviceOptions {
  tableBytes?: number;
}

/** The error for a folder whose proving key is from another setup than the service's verifying key. */
export function keyMismatchError(dir: string, own: string, wanted: string): MsigError {
  const summary = `${folderFile(dir, "provingKey")} is from another setup: its verifying key has the hash ${own}, and the service's has ${wanted}.`;
  return new MsigError("KEY_MISMATCH", summary, { hint: "Copy all three key files from the service's setup." });
}

/** The slots of the validators whose signatures the job has. */
function slotsOf({ validators }: ValidatorSet, { signatures }: Job): number[] {
  const keys = new Set(signatures.map(({ publicKey }) => publicKey));
  return validators.flatMap(({ publicKey }, slot) => (keys.has(publicKey) ? [slot] : []));
}

export class LocalProver implements Provers {
  readonly trusted = true;
  readonly #dir: string;
  readonly #name: string;
  readonly #options: LocalProverOptions;
  readonly #log: Logger;
  readonly #closing = new AbortController();
  #loaded: { prover: Prover; keyHash: string } | undefined;

  constructor(
    dir: string,
    name: string,
    { device, icicleDir, deviceTimeoutMs, tableBytes }: LocalProverOptions,
    log: Logger,
  ) {
    this.#dir = dir;
    this.#name = name;
    this.#options = { device, icicleDir, deviceTimeoutMs, tableBytes };
    this.#log = log;
  }

  isReady(): boolean {
    return this.#loaded !== undefined;
  }

  /** One more than there are devices, so that the next job is ready when one ends. */
  concurrency(): number {
    return (this.#loaded?.prover.devices.length ?? 0) + 1;
  }

  /** Loads the new prover before it frees the old one, so a change of set briefly needs the memory of both. */
  async follow({ set, keyHash }: { set: ValidatorSet; keyHash: string }): Promise<void> {
    if (this.#proverFor(set.root, keyHash)) return;
    const onWarning = (warning: string): void => this.#log.warn({ worker: this.#name }, warning);
    const { signal } = this.#closing;
    const prover = await Prover.load(this.#dir, { ...this.#options, set, signal, onWarning });
    const own = hashVerifyingKey(prover.verifyingKey);
    if (signal.aborted || own !== keyHash) {
      prover.dispose();
      signal.throwIfAborted();
      throw keyMismatchError(this.#dir, own, keyHash);
    }
    const isNewKey = this.#loaded?.keyHash !== keyHash;
    this.#loaded?.prover.dispose();
    this.#loaded = { prover, keyHash };
    if (isNewKey && !(await exists(folderFile(this.#dir, "prepared")))) {
      this.#log.info(
        { worker: this.#name },
        "The key is not prepared. For faster proofs, run `msig prepare` and restart.",
      );
    }
  }

  /** Begins a proof to which signatures are added one by one. Undefined if another set or other keys are loaded. */
  begin({ set, keyHash }: { set: ValidatorSet; keyHash: string }, messageHex: Hex): PendingProof | undefined {
    return this.#proverFor(set.root, keyHash)?.begin(messageHex);
  }

  async prove(job: Job, { signal, onStart }: Omit<JobObserver, "onLost">, pending?: PendingProof): Promise<JobResult> {
    const prover = this.#proverFor(job.root, job.keyHash);
    if (!prover) {
      throw new MsigError("KEY_MISMATCH", `${this.#name} no longer holds the set ${job.root} and its keys.`);
    }
    onStart();
    const request = { signatures: job.signatures, claim: BigInt(job.claim) };
    const abandon = new AbortController();
    const options = { signal: abandon.signal };
    try {
      const proving = pending
        ? pending.finish({ ...request, signers: slotsOf(prover.set, job) }, options)
        : prover.prove({ ...request, message: job.messageHex }, options);
      const { proof, stages } = await orAbort(proving, signal, SHUTDOWN_GRACE_MS);
      return { proof, stages, worker: this.#name };
    } finally {
      abandon.abort();
    }
  }

  workers(): WorkerReport[] {
    return [this.report()];
  }

  report(): WorkerReport {
    return {
      name: this.#name,
      state: "live",
      seenAt: Date.now(),
      clockMs: performance.now(),
      kernel: kernel(),
      prepared: this.#loaded?.prover.prepared,
      // The CPU is listed beside the GPUs too, since it finishes what they cannot.
      devices: deviceCounters(),
    };
  }

  /** The loaded prover, if it is for this set and these keys. */
  #proverFor(root: string, keyHash: string): Prover | undefined {
    const loaded = this.#loaded;
    return loaded?.prover.set.root === root && loaded.keyHash === keyHash ? loaded.prover : undefined;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#closing.abort();
    this.#loaded?.prover.dispose();
    this.#loaded = undefined;
  }
}
