// Lists of messages, and the database that the released version wrote.

import { Database as Sqlite } from "bun:sqlite";
import { expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { createLogger } from "@msig/ts-api/daemon/log";
import { toWord } from "@msig/ts-api/encoding";
import { encodeEvent } from "@msig/ts-api/proposal/event";
import { proposalJson, proposalMessage } from "@msig/ts-api/proposal/proposal";
import { readCommittee } from "../src/folder/committee.ts";
import { DEFAULT_LIMITS } from "../src/limits.ts";
import { listingOf } from "../src/messages/views.ts";
import { Metrics } from "../src/monitoring/metrics.ts";
import { StatusSampler } from "../src/monitoring/status.ts";
import { State } from "../src/state.ts";
import { Database } from "../src/store/database.ts";
import { MIGRATIONS } from "../src/store/schema.ts";
import { harness } from "./harness.ts";

setDefaultTimeout(120_000);
const { folder, scratch, serve, post, set, secretKeys } = await harness();

const domain = { chainId: 31_337n, verifyingContract: "0x5FbDB2315678afecb367f032d93F642f64180aa3" };
const cancel = (nonce) => ({ domain, primaryType: "Execute", message: { calls: [], epoch: 0n, nonce, deadline: 9n } });
const attest = (payload) => ({ domain, primaryType: "Attest", message: { payload, epoch: 7n } });

test("filters by status and kind, pages, and says who has signed", async () => {
  const { client } = await serve(folder());
  const propose = async (proposal, slot) =>
    (await client.postSignature(secretKeys[slot].signProposal(proposal, set.suite), { proposal })).m;
  const first = await propose(cancel(0n), 0);
  const { m: proved } = await post(client, "proved");
  const late = await client.postSignature(
    secretKeys[1].sign(proposalMessage(attest("0x01")), set.suite, { blind: true }),
  );
  expect([late.kind, late.signedBy]).toEqual(["plain", undefined]);
  const attested = await propose(attest("0x01"), 3);
  const second = await propose(cancel(1n), 0);
  const { m: plain } = await post(client, "plain", [2]);
  await client.waitForProof(proved);

  const pages = async (query) => {
    const { messages, next } = await client.listMessages(query);
    return [messages.map(({ m }) => m), ...(next === undefined ? [] : await pages({ ...query, before: next }))];
  };
  expect(await pages({ limit: 2 })).toEqual([[plain, second], [attested, proved], [first]]);
  expect(await pages({ status: "collecting", limit: 2 })).toEqual([
    [plain, second],
    [attested, first],
  ]);
  expect(await pages({ kind: ["Execute", "Attest", "Execute"], limit: 2 })).toEqual([[second, attested], [first]]);
  expect(await pages({ status: "proved", kind: ["plain"] })).toEqual([[proved]]);
  for (const status of ["queued", "proving", "failed"]) expect(await pages({ status })).toEqual([[]]);
  for (const query of [{ kind: ["execute"] }, { kind: [] }, { status: "done" }, { before: "x" }])
    expect(await client.listMessages(query).catch(({ code }) => code)).toBe("INVALID_ARGUMENT");

  const signedBy = [secretKeys[1].publicKey, secretKeys[3].publicKey].sort();
  expect((await client.listMessages({ kind: ["Attest"] })).messages).toMatchObject([{ kind: "Attest", signedBy }]);
  expect(await client.message(attested)).toMatchObject({ kind: "Attest", signedBy });
  expect(await client.messages({ limit: 1 })).toMatchObject([{ m: plain }]);
});

/** A database of the released schema: these proposals, and then `count` proved messages. */
function released(proposals, count) {
  const path = join(scratch(), "service.sqlite");
  using db = new Sqlite(path);
  db.run(`${MIGRATIONS[0]} PRAGMA user_version = 1`);
  db.run(`WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${proposals.length + count})
          INSERT INTO messages SELECT i, i, '0x', 0, '', iif(i > ${proposals.length}, 'proved', 'collecting'), '', '3', '1', 1, NULL, 0, 0 FROM n`);
  for (const [at, proposal] of proposals.entries())
    db.run("INSERT INTO contents VALUES (?, x'00', ?)", [at + 1, proposal && JSON.stringify(proposalJson(proposal))]);
  return new Database(path);
}

test("the migration fills the new columns", () => {
  const event = { sourceChainId: 1n, emitter: domain.verifyingContract, transactionHash: toWord(1n), ordinal: 0n };
  const payload = encodeEvent({ ...event, topics: [toWord(2n)], data: "0x" });
  using db = released([null, cancel(0n), attest("0x01"), attest(payload)], 0);
  expect(db.all("SELECT kind, inbox, inbox_chain, epoch FROM messages ORDER BY id").map(Object.values)).toEqual([
    ["plain", null, null, null],
    ["Execute", null, null, null],
    ["Attest", null, null, null],
    ["Attest", domain.verifyingContract.toLowerCase(), "31337", 7],
  ]);
});

test("no list, status or metric reads or sorts a whole table", async () => {
  using db = released([cancel(0n)], 200);
  const state = new State(db, await readCommittee(folder(), 3n), DEFAULT_LIMITS, createLogger("silent"));
  state.submits = true;
  const sampler = new StatusSampler(state, { isReady: () => true, workers: () => [] });
  const [explain, steps] = [db.all.bind(db), new Set()];
  for (const method of ["all", "get"]) {
    const ask = db[method].bind(db);
    db[method] = (sql, ...values) => {
      for (const { detail } of explain(`EXPLAIN QUERY PLAN ${sql}`, ...values)) steps.add(`${detail} in ${sql}`);
      return ask(sql, ...values);
    };
  }
  const filters = [
    {},
    { status: "collecting" },
    { kinds: ["Execute", "Rotate"] },
    { before: { id: 31, crowded: 0 } },
    { transaction: "sent" },
  ];
  const pages = filters.map((filter) => state.messages.latest(50, filter).map((row) => listingOf(state, row)));
  expect(pages.map(({ length }) => length)).toEqual([50, 1, 1, 30, 0]);
  await new Metrics(state, sampler).text();
  sampler.participation();

  // A scan in an index's order stops at its limit. A sort or a count must be of rows that a limit has chosen.
  const isBounded = (step) =>
    /^(SCAN|SEARCH)/.test(step) && /count\(\*\)/.test(step)
      ? /LIMIT/.test(step)
      : /^SCAN (messages USING (COVERING )?INDEX|proofs in .*ORDER BY id DESC LIMIT|validators|json_each)|^(?!SCAN|USE TEMP)|^USE TEMP.*(json_each|IN \(SELECT.*LIMIT)/s.test(
          step,
        );
  expect(steps.size).toBeGreaterThan(10);
  expect([...steps].filter((step) => !isBounded(step))).toEqual([]);
  expect([...steps].filter((step) => /^SCAN messages/.test(step) && !/LIMIT/.test(step))).toEqual([]);
  expect([...steps].filter((step) => /\bcontents\b/.test(step))).toEqual([]);
});
