// Messages, their signatures and their proofs. Methods that change a row are for use inside `Database.write`.

import type { Hex, Proposal, QuorumProof, StageTime, Suite } from "@msig/ts-api";
import type { MessageKind } from "@msig/ts-api/client";
import { proposalJson, toHex } from "@msig/ts-api/internal";
import type { Database } from "./database.ts";

export const KINDS = ["Execute", "Rotate", "Attest", "Approve", "plain"] as const;
const STATUSES = ["collecting", "queued", "proved", "failed"] as const;
const PREVIEW_BYTES = 64;
const HAS_PROOF = "EXISTS (SELECT 1 FROM proofs WHERE message = messages.id)";

/** The messages that expire together. One that collects for a new set is finished, since it keeps its earlier proof. */
const LIFETIMES = {
  open: `status = 'collecting' AND NOT ${HAS_PROOF}`,
  finished: `status IN ('collecting', 'proved', 'failed') AND (status != 'collecting' OR ${HAS_PROOF})`,
};

export interface MessageRow {
  id: number;
  m: Hex;
  preview: Hex;
  bytes: number;
  kind: MessageKind;
  status: (typeof STATUSES)[number];
  /** 1 for an attestation that needs no proof any more. */
  closed: 0 | 1;
  root: Hex;
  threshold: string;
  weight: string;
  signers: number;
  error: string | null;
  created_at: number;
  changed_at: number;
}

interface Filter {
  status?: MessageRow["status"];
  kinds?: readonly MessageKind[];
  /** Only messages with a lower id. */
  before?: number;
}

/** How far a message is from its quorum, under one set. */
interface Count {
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

  constructor(db: Database) {
    this.#db = db;
  }

  find(m: Hex): MessageRow | undefined {
    return this.#db.get("SELECT * FROM messages WHERE m = ?", m);
  }

  /** Newest first. */
  latest(limit: number, { status, kinds = KINDS, before = Number.MAX_SAFE_INTEGER }: Filter = {}): MessageRow[] {
    // The index is in order within one status and kind. Asked for several at once, SQLite would sort all that match.
    const sql = `SELECT id FROM messages INDEXED BY messages_by_kind
                 WHERE status = ? AND kind = ? AND id < ? ORDER BY id DESC LIMIT ?`;
    const ids = (status ? [status] : STATUSES)
      .flatMap((one) =>
        [...new Set(kinds)].flatMap((kind) => this.#db.all<{ id: number }>(sql, one, kind, before, limit)),
      )
      .map(({ id }) => id)
      .sort((a, b) => b - a);
    const rows = "SELECT * FROM messages WHERE id IN (SELECT value FROM json_each(?)) ORDER BY id DESC";
    return this.#db.all(rows, JSON.stringify(ids.slice(0, limit)));
  }

  /** In the order in which they took the status. */
  having(status: MessageRow["status"], limit = -1): MessageRow[] {
    return this.#db.all("SELECT * FROM messages WHERE status = ? ORDER BY changed_at, id LIMIT ?", status, limit);
  }

  count(status: MessageRow["status"]): number {
    return this.#number("SELECT count(*) AS n FROM messages WHERE status = ?", status);
  }

  /** Anyone can make a proved message collect again, so those are not held against its first signer. */
  countOpenedBy(publicKey: Hex): number {
    const sql = `SELECT count(*) AS n FROM messages WHERE ${LIFETIMES.open} AND NOT closed AND opened_by = ?`;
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

  /** The newest, or the newest for `root`. */
  proof(id: number, root?: Hex): QuorumProof | undefined {
    const sql = "SELECT proof FROM proofs WHERE message = ? AND root = coalesce(?, root) ORDER BY id DESC LIMIT 1";
    const row = this.#db.get<{ proof: string }>(sql, id, root ?? null);
    return row && { ...JSON.parse(row.proof), messageHex: this.content(id).messageHex };
  }

  /** Of the keys that its newest proof was made with. */
  keyHash(id: number): Hex | undefined {
    return this.#db.get<{ key_hash: Hex }>("SELECT key_hash FROM proofs WHERE message = ? ORDER BY id DESC", id)
      ?.key_hash;
  }

  timings(limit: number): Timing[] {
    type Row = { total_ms: number; stages: string };
    const rows = this.#db.all<Row>("SELECT total_ms, stages FROM proofs ORDER BY id DESC LIMIT ?", limit);
    return rows.map((row) => ({ totalMs: row.total_ms, stages: JSON.parse(row.stages) }));
  }

  /** Of the latest messages that reached a quorum, how many each key signed. One validator alone cannot skew it. */
  participation(limit: number, suite: Suite): { messages: number; signed: Map<Hex, number> } {
    const latest = "SELECT id FROM messages WHERE +status != 'collecting' ORDER BY id DESC LIMIT ?";
    const sql = `SELECT public_key, count(*) AS n FROM signatures WHERE message IN (${latest}) AND suite = ? GROUP BY 1`;
    const rows = this.#db.all<{ public_key: Hex; n: number }>(sql, limit, suite);
    const messages = this.#number(`SELECT count(*) AS n FROM (${latest})`, limit);
    return { messages, signed: new Map(rows.map((row) => [row.public_key, row.n])) };
  }

  open(m: Hex, bytes: Uint8Array, openedBy: Hex, { root, threshold }: Pick<Count, "root" | "threshold">): MessageRow {
    const row = this.#db.get(
      `INSERT INTO messages (m, preview, bytes, opened_by, status, root, threshold, weight, signers, created_at, changed_at)
       VALUES (?1, ?2, ?3, ?4, 'collecting', ?5, ?6, '0', 0, ?7, ?7) RETURNING *`,
      m,
      toHex(bytes.subarray(0, PREVIEW_BYTES)),
      bytes.length,
      openedBy,
      root,
      String(threshold),
      Date.now(),
    ) as MessageRow;
    this.#db.run("INSERT INTO contents (message, bytes) VALUES (?, ?)", row.id, bytes);
    return row;
  }

  /** Returns whether it had none before, or had a rotation without its set. Nothing else can differ between two. */
  attachProposal(id: number, proposal: Proposal): boolean {
    const sql = "UPDATE contents SET proposal = ?1 WHERE message = ?2 AND coalesce(length(proposal), 0) < length(?1)";
    if (this.#db.run(sql, JSON.stringify(proposalJson(proposal)), id) === 0) return false;
    this.#db.run("UPDATE messages SET kind = ? WHERE id = ?", proposal.primaryType, id);
    return true;
  }

  /** Returns whether it is this key's first. */
  addSignature(id: number, suite: Suite, { publicKey, signature }: StoredSignature): boolean {
    return this.#db.run("INSERT OR IGNORE INTO signatures VALUES (?, ?, ?, ?)", id, suite, publicKey, signature) > 0;
  }

  setCount(id: number, { root, threshold, weight, signers }: Count): void {
    const sql = "UPDATE messages SET root = ?, threshold = ?, weight = ?, signers = ? WHERE id = ?";
    this.#db.run(sql, root, String(threshold), String(weight), signers, id);
  }

  setStatus(id: number, status: MessageRow["status"], error?: string): void {
    const sql = "UPDATE messages SET status = ?1, error = ?2, changed_at = ?3 WHERE id = ?4 AND status != ?1";
    this.#db.run(sql, status, error ?? null, Date.now(), id);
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

  /** Deletes up to `limit` that have had their status since before `time`, unless a transaction is under way. */
  deleteOlder(kind: keyof typeof LIFETIMES, time: number, limit: number): number {
    return this.#db.all(
      `DELETE FROM messages WHERE id IN (
         SELECT id FROM messages WHERE ${LIFETIMES[kind]} AND changed_at < ?
           AND NOT EXISTS (SELECT 1 FROM transactions t WHERE t.m = messages.m AND t.status = 'sent')
         LIMIT ?) RETURNING id`,
      time,
      limit,
    ).length;
  }

  #number(sql: string, value: string | number): number {
    return (this.#db.get(sql, value) as { n: number }).n;
  }
}
