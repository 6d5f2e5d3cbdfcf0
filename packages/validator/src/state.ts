// The state that the parts of one validator share.

import type { Database } from "bun:sqlite";
import { EventEmitter } from "node:events";
import type { ControlledState } from "@msig/chain/contract/state";
import type { Logger } from "@msig/ts-api/daemon/log";
import { Problems } from "@msig/ts-api/daemon/problems";
import type { UnlockedKey } from "@msig/ts-api/signer";
import { Halt } from "./halt.ts";
import { Settings } from "./journal/database.ts";
import { Events } from "./journal/events.ts";
import { Proposals } from "./journal/proposals.ts";
import { Schedule } from "./journal/schedule.ts";
import { Metrics } from "./metrics.ts";
import type { ValidatorOptions } from "./options.ts";

const DEFAULT_POLL_MS = 2000;

/** The destination's contract as it was last read, and its chain. */
export type DestinationContract = ControlledState & { chainId: bigint };

/** The events with which one part wakes another before its next poll. */
export interface Wakeups {
  /** Events have been added to the journal. */
  recorded: [];
  /** Posts may have become due. */
  due: [];
}

export class State extends EventEmitter<Wakeups> {
  readonly settings: Settings;
  readonly events: Events;
  readonly schedule: Schedule;
  readonly proposals: Proposals;
  readonly halt: Halt;
  readonly signer: UnlockedKey;
  readonly log: Logger;
  readonly problems: Problems;
  readonly metrics: Metrics = new Metrics();
  readonly pollMs: number;
  /** The destination's contract, once it has been read. */
  contract: DestinationContract | undefined;
  /** False until the nodes have confirmed the newest checkpoint, and while any disputes it. No event is signed then. */
  isSourceConfirmed = false;
  /** The source chain that the destination's contract names, if it is an inbox. */
  inboxChainId: bigint | undefined;

  constructor(db: Database, options: ValidatorOptions, log: Logger) {
    super();
    const { journal, services, signer, pollMs = DEFAULT_POLL_MS, clearHalt = false } = options;
    this.setMaxListeners(0);
    this.settings = new Settings(db, journal);
    this.events = new Events(db);
    this.schedule = new Schedule(db, services.length);
    this.proposals = new Proposals(db);
    this.signer = signer;
    this.log = log;
    this.problems = new Problems(log);
    this.pollMs = pollMs;
    this.halt = new Halt(this.settings, log, clearHalt);
  }
}
