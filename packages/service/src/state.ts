// The stores, in-memory state and events that the components of one service share.

import { EventEmitter } from "node:events";
import type { Hex } from "@msig/ts-api";
import type { ServiceStatus } from "@msig/ts-api/client";
import type { Logger } from "@msig/ts-api/daemon/log";
import { Problems } from "@msig/ts-api/daemon/problems";
import type { Committee } from "./folder/committee.ts";
import type { Limits } from "./limits.ts";
import { Quotas } from "./messages/quotas.ts";
import { HeadStarts } from "./proving/head-starts.ts";
import { Attestations, type Inbox } from "./store/attestations.ts";
import type { Database } from "./store/database.ts";
import { Disk } from "./store/disk.ts";
import { Messages } from "./store/messages.ts";
import { Transactions } from "./store/transactions.ts";
import { Validators } from "./store/validators.ts";

interface Events {
  /** This message has changed. Whatever is stored of the change is already on disk. */
  changed: [m: Hex];
  /** A message may have joined the queue. */
  queued: [];
  /** A proof has been stored, this long after its message reached the quorum. */
  proved: [m: Hex, totalMs: number];
  /** A message has been deleted for its age. */
  expired: [m: Hex];
  /** One signature's share of a proof has been computed before the message has its quorum. */
  workedAhead: [m: Hex];
}

export class State extends EventEmitter<Events> {
  readonly db: Database;
  readonly messages: Messages;
  readonly transactions: Transactions;
  readonly attestations: Attestations;
  readonly validators: Validators;
  readonly quotas: Quotas;
  readonly disk: Disk;
  readonly limits: Limits;
  readonly log: Logger;
  /** The committee in use. Only `activateCommittee` replaces it, in the write that recounts the unfinished messages. */
  committee: Committee;
  /** The messages whose proof has been started. The database still has them as `queued`, which a restart relies on. */
  readonly proving = new Set<Hex>();
  /** The work done ahead of quorums, always for the present `committee`. It stays empty when workers do the proving. */
  readonly headStarts: HeadStarts;
  readonly problems: Problems;
  /** The contract that events are delivered to. Set only in a service that delivers, once the chain has answered. */
  inbox: Inbox | undefined;
  /** Whether the service sends transactions. */
  submits = false;
  /** The wallet that pays for transactions, once the chain has answered. */
  wallet: ServiceStatus["wallet"];

  constructor(db: Database, committee: Committee, limits: Limits, log: Logger) {
    super();
    this.db = db;
    this.messages = new Messages(db);
    this.transactions = new Transactions(db, (m) => {
      log.info({ m, ...this.transactions.progress(m) }, "transaction");
      this.emit("changed", m);
    });
    this.attestations = new Attestations(db);
    this.committee = committee;
    this.limits = limits;
    this.log = log;
    this.headStarts = new HeadStarts(limits.headStartBytes);
    this.problems = new Problems(log);
    this.validators = new Validators(db);
    this.quotas = new Quotas(this);
    this.disk = new Disk(db, this.problems);
  }
}
