// Messages, their signatures and their proofs. Call the methods that change rows inside `Database.write`.

import type { Hex, Proposal, QuorumProof, StageTime, Suite } from "@msig/ts-api";
import type { MessageKind, TransactionProgress } from "@msig/ts-api/client";
import { toHex } from "@msig/ts-api/encoding";
import { proposalJson } from "@msig/ts-api/proposal/proposal";
import type { Database } from "./database.ts";
import { proposalColumns } from "./proposals.ts";

export const KINDS = ["Execute", "Rotate", "Attest", "Approve", "plain"] as const;
const STATUSES = ["collecting", "queued", "proved", "failed"] as const;
const PREVIEW_BYTES = 64;
/** How many messages a validator may have open that nobody else has signed. Its further ones are marked `crowded`. */
const MAX_SINGLE_SIGNER_MESSAGES = 10;
/** A proposal is kept until its deadline, but for no longer than this, since a deadline may be set to "never". */
const MAX_DEADLINE_MS = 365 * 86_400_000;
const HAS_PROOF = "EXISTS (SELECT 1 FROM proofs WHERE message = messages.id)";

/**
 * The SQL condition for the messages that each lifetime applies to. A message that collects signatures again for a new
 * set counts as finished, since it still has its earlier proof.
 */
const LIFETIMES = {
  open: `status = 'collecting' AND NOT ${HAS_PROOF}`,
  finished: `status IN ('collecting', 'proved', 'failed') AND (status != 'collecting' OR ${HAS_PROOF})`,
};

/** For each stage, the index that lists its waiting messages oldest first, and the SQL condition for them. */
const STAGES = {
  collecting: "awaiting_quorum WHERE status = 'collecting' AND NOT closed",
  queued: "messages_by_status WHERE status = 'queued'",
  transaction: "awaiting_transaction WHERE transaction_status IN ('waiting', 'sent') AND NOT closed",
};

export interface MessageRow {
  id: number;
  /** The message's hash, `keccak256(message) mod r`, which identifies it everywhere. */
  m: Hex;
  preview: Hex;
  bytes: number;
  kind: MessageKind;
  description: string | null;
  opened_by: Hex;
  /**
   * 1 for a message whose only signer has opened many that nobody else has signed. It is listed after all others until
   * a second validator signs, so that one validator cannot fill the first page.
   */
  crowded: 0 | 1;
  transaction_status: TransactionProgress["status"] | null;
  status: (typeof STATUSES)[number];
  /** 1 for an attestation that needs no proof any more, because its epoch has ended or its event is delivered. */
  closed: 0 | 1;
  root: Hex;
  threshold: string;
  weight: string;
  signers: number;
  error: string | null;
  created_at: number;
  /** When the message took its status. */
  changed_at: number;
}

interface Filter {
  status?: MessageRow["status"];
  kinds?: readonly MessageKind[];
  transaction?: TransactionProgress["status"];
  /** Only messages that are listed after this one. */
  before?: Pick<MessageRow, "id" | "crowded">;
}

/** How far a message is from its quorum, under one set. */
interface Tally {
  root: Hex;
  threshold: bigint;
  weight: bigint;
  signers: number;
}

export interface StoredSignature {
  publicKey: Hex;
  signature: Hex;
}

interface Timing {
  totalMs: number;
  stages: Pick<StageTime, "stage" | "ms">[];
}

export class Messages {
  readonly #db: Database;
  /** When this process queued each message, by id, on the monotonic clock. */
  readonly #queuedAt = new Map<number, number>();

  constructor(db: Database) {
    this.#db = db;
  }

  find(m: Hex): MessageRow | undefined {
    return this.#db.get("SELECT * FROM messages WHERE m = ?", m);
  }

  /** One page of the list of messages: newest first, with the `crowded` ones after all others. */
  latest(limit: number, { status, kinds = KINDS, transaction, before }: Filter = {}): MessageRow[] {
    const source = transaction ? "messages_by_transaction WHERE transaction_status = ?6 AND" : "messages_by_kind WHERE";
    // The index is ordered by id only within one status and kind, so each pair gets its own query. One query for
    // several would make SQLite sort every matching row.
    const sql = `SELECT id FROM messages INDEXED BY ${source} status = ?1 AND kind = ?2 AND crowded = ?3 AND id < ?4
                 ORDER BY id DESC LIMIT ?5`;
    const newest = (crowded: number): number[] => {
      const below = before?.crowded === crowded ? before.id : Number.MAX_SAFE_INTEGER;
      const values = [crowded, below, limit, ...(transaction ? [transaction] : [])];
      return (status ? [status] : STATUSES)
        .flatMap((one) =>
          [...new Set(kinds)].flatMap((kind) => this.#db.all<{ id: number }>(sql, one, kind, ...values)),
        )
        .map(({ id }) => id)
        .sort((a, b) => b - a);
    };
    const first = before?.crowded ? [] : newest(0);
    const ids = first.length < limit ? [...first, ...newest(1)] : first;
    const rows = "SELECT * FROM messages WHERE id IN (SELECT value FROM json_each(?)) ORDER BY crowded, id DESC";
    return this.#db.all(rows, JSON.stringify(ids.slice(0, limit)));
  }

  /** Since when the oldest message at this stage has waited. */
  waitingSince(stage: keyof typeof STAGES): number | undefined {
    const sql = `SELECT changed_at FROM messages INDEXED BY ${STAGES[stage]} ORDER BY changed_at LIMIT 1`;
    return this.#db.get<Pick<MessageRow, "changed_at">>(sql)?.changed_at;
  }

  /**
   * How long the message has been queued. It uses the monotonic clock, unless an earlier process queued the message.
   */
  queuedForMs({ id, changed_at }: MessageRow): number {
    const since = this.#queuedAt.get(id);
    return Math.max(0, since === undefined ? Date.now() - changed_at : Math.round(performance.now() - since));
  }

  /** The messages with this status, in the order in which they took it. */
  withStatus(status: MessageRow["status"], limit = -1): MessageRow[] {
    return this.#db.all("SELECT * FROM messages WHERE status = ? ORDER BY changed_at, id LIMIT ?", status, limit);
  }

  count(status: MessageRow["status"]): number {
    return this.#number("SELECT n FROM counts WHERE status = ?", status);
  }

  /**
   * How many open messages this key was the first to sign. Proved messages that collect again are left out, since
   * anyone can cause that.
   */
  countOpenedBy(publicKey: Hex): number {
    const sql = `SELECT count(*) AS n FROM messages INDEXED BY open_messages WHERE ${LIFETIMES.open} AND NOT closed AND opened_by = ?`;
    return this.#number(sql, publicKey);
  }

  content(id: number): { messageHex: Hex; proposal?: Record<string, unknown> } {
    type Row = { bytes: Uint8Array; proposal: string | null };
    const { bytes, proposal } = this.#db.get("SELECT bytes, proposal FROM contents WHERE message = ?", id) as Row;
    return { messageHex: toHex(bytes), proposal: proposal === null ? undefined : JSON.parse(proposal) };
  }

  signatures(id: number, suite: Suite): StoredSignature[] {
    const sql = "SELECT public_key AS publicKey, signature FROM signatures WHERE message = ? AND suite = ?";
    return this.#db.all(sql, id, suite);
  }

  /** The message's newest proof, or its newest for the set with this `root`. */
  proof(id: number, root?: Hex): QuorumProof | undefined {
    const sql = "SELECT proof FROM proofs WHERE message = ? AND root = coalesce(?, root) ORDER BY id DESC LIMIT 1";
    const row = this.#db.get<{ proof: string }>(sql, id, root ?? null);
    return row && { ...JSON.parse(row.proof), messageHex: this.content(id).messageHex };
  }

  /** The hash of the verifying key that the message's newest proof is for. */
  keyHash(id: number): Hex | undefined {
    return this.#db.get<{ key_hash: Hex }>("SELECT key_hash FROM proofs WHERE message = ? ORDER BY id DESC", id)
      ?.key_hash;
  }

  timings(limit: number): Timing[] {
    type Row = { total_ms: number; stages: string };
    const rows = this.#db.all<Row>("SELECT total_ms, stages FROM proofs ORDER BY id DESC LIMIT ?", limit);
    return rows.map((row) => ({ totalMs: row.total_ms, stages: JSON.parse(row.stages) }));
  }

  /**
   * Counts how many of the latest messages each key has signed. Only messages that reached a quorum count, so one
   * validator cannot skew the figures.
   */
  participation(limit: number, suite: Suite): { messages: number; signed: Map<Hex, number> } {
    const latest =
      "SELECT id FROM messages INDEXED BY with_quorum WHERE status != 'collecting' ORDER BY id DESC LIMIT ?";
    const sql = `SELECT public_key, count(*) AS n FROM signatures WHERE message IN (${latest}) AND suite = ? GROUP BY 1`;
    const rows = this.#db.all<{ public_key: Hex; n: number }>(sql, limit, suite);
    const messages = this.#number(`SELECT count(*) AS n FROM (${latest})`, limit);
    return { messages, signed: new Map(rows.map((row) => [row.public_key, row.n])) };
  }

  open(m: Hex, bytes: Uint8Array, openedBy: Hex, { root, threshold }: Pick<Tally, "root" | "threshold">): MessageRow {
    const lone = `SELECT count(*) AS n FROM messages INDEXED BY lone_messages
                  WHERE status = 'collecting' AND signers <= 1 AND NOT crowded AND opened_by = ?`;
    const row = this.#db.get(
      `INSERT INTO messages (m, preview, bytes, opened_by, status, root, threshold, weight, signers, created_at, changed_at, crowded)
       VALUES (?1, ?2, ?3, ?4, 'collecting', ?5, ?6, '0', 0, ?7, ?7, ?8) RETURNING *`,
      m,
      toHex(bytes.subarray(0, PREVIEW_BYTES)),
      bytes.length,
      openedBy,
      root,
      String(threshold),
      Date.now(),
      Number(this.#number(lone, openedBy) >= MAX_SINGLE_SIGNER_MESSAGES),
    ) as MessageRow;
    this.#db.run("INSERT INTO contents (message, bytes) VALUES (?, ?)", row.id, bytes);
    return row;
  }

  /** The size of the message's stored proposal, or 0 if it has none. */
  proposalBytes(id: number): number {
    return this.#number("SELECT coalesce(octet_length(proposal), 0) AS n FROM contents WHERE message = ?", id);
  }

  /**
   * Stores the proposal if the message has none, or has a rotation without its next set, and returns whether it did.
   * Two proposals for one message can differ in nothing else, so comparing their lengths is enough.
   */
  attachProposal(id: number, proposal: Proposal): boolean {
    const sql = "UPDATE contents SET proposal = ?1 WHERE message = ?2 AND coalesce(length(proposal), 0) < length(?1)";
    if (this.#db.run(sql, JSON.stringify(proposalJson(proposal)), id) === 0) return false;
    const { description, deadline } = proposalColumns(proposal);
    const describe = "UPDATE messages SET kind = ?, description = ?, deadline = ? WHERE id = ?";
    this.#db.run(describe, proposal.primaryType, description, deadline, id);
    return true;
  }

  /** Stores a signature unless the message has one from this key. Returns whether it did. */
  addSignature(id: number, suite: Suite, { publicKey, signature }: StoredSignature): boolean {
    return this.#db.run("INSERT OR IGNORE INTO signatures VALUES (?, ?, ?, ?)", id, suite, publicKey, signature) > 0;
  }

  setTally(id: number, { root, threshold, weight, signers }: Tally): void {
    const sql = "UPDATE messages SET root = ?, threshold = ?, weight = ?, signers = ? WHERE id = ?";
    this.#db.run(sql, root, String(threshold), String(weight), signers, id);
    if (signers > 1 || weight >= threshold)
      this.#db.run("UPDATE messages SET crowded = 0 WHERE id = ? AND crowded", id);
  }

  /** Changes the status. Queuing a message also refunds what its signers were charged for it. */
  setStatus(id: number, status: MessageRow["status"], error?: string): void {
    const sql = "UPDATE messages SET status = ?1, error = ?2, changed_at = ?3 WHERE id = ?4 AND status != ?1";
    if (this.#db.run(sql, status, error ?? null, Date.now(), id) === 0) return;
    if (status !== "queued") return void this.#queuedAt.delete(id);
    this.#queuedAt.set(id, performance.now());
    this.#db.run("DELETE FROM charges WHERE message = ?", id);
  }

  addProof(
    id: number,
    { proof, input }: QuorumProof,
    { worker, keyHash }: { worker: string; keyHash: Hex },
    { totalMs, stages }: Timing,
  ): void {
    this.#db.run(
      "INSERT INTO proofs (message, root, key_hash, proof, worker, total_ms, stages) VALUES (?, ?, ?, ?, ?, ?, ?)",
      id,
      input[0],
      keyHash,
      JSON.stringify({ proof, input }),
      worker,
      totalMs,
      JSON.stringify(stages),
    );
  }

  /**
   * Deletes up to `limit` messages that have had their status for `lifeMs`, and returns them. It keeps a message whose
   * transaction is `sent`, and a proposal that can still be executed.
   */
  expire(kind: keyof typeof LIFETIMES, { now, lifeMs }: { now: number; lifeMs: number }, limit: number): MessageRow[] {
    return this.#db.all(
      `DELETE FROM messages WHERE id IN (
         SELECT id FROM messages INDEXED BY messages_by_status
         WHERE ${LIFETIMES[kind]} AND changed_at < ?1 - ?2 AND transaction_status IS NOT 'sent'
           AND (coalesce(min(deadline, changed_at + ${MAX_DEADLINE_MS}), 0) < ?1
                OR transaction_status IN ('executed', 'refused'))
         LIMIT ?3) RETURNING *`,
      now,
      lifeMs,
      limit,
    );
  }

  #number(sql: string, value: string | number): number {
    return (this.#db.get(sql, value) as { n: number }).n;
  }
}
