// What the parts of one server share.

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
  /** Something about this message has changed, and is on the disk. */
  changed: [m: Hex];
  /** A message may have joined the queue. */
  queued: [];
  /** A proof has been stored, this long after its message reached the quorum. */
  proved: [m: Hex, totalMs: number];
  /** A message has been deleted for its age. */
  expired: [m: Hex];
  /** One signature's share of a proof has been done ahead of the quorum. */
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
  /** Replaced only inside a write that counts the open messages anew. */
  committee: Committee;
  /** The messages that a worker has begun. After a restart they are simply queued. */
  readonly proving = new Set<Hex>();
  /** All are for `committee`. There are none where workers prove. */
  readonly headStarts: HeadStarts;
  readonly problems: Problems;
  /** Only for a service that delivers, once the chain has answered. */
  inbox: Inbox | undefined;
  /** Whether it sends transactions, and its wallet once the chain has answered. */
  submits = false;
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
