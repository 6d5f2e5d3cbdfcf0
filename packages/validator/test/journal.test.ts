import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { SecretKey } from "@msig/ts-api/signer";
import { id } from "ethers";
import { failure } from "../../ts-api/test/support.ts";
import { openJournal } from "../src/journal/database.ts";
import { Proposals } from "../src/journal/proposals.ts";
import { Follower } from "../src/source/follower.ts";
import { State } from "../src/state.ts";
import { anyAddress, harness, query, TOPIC, until } from "./harness.ts";

const { scratch, anvils, site, rounds, destinationNode } = await harness();

/** A policy that says yes, and a proposal for it. */
function offerPayment({ service, contract }) {
  const module = join(scratch(), "policy.mjs");
  writeFileSync(module, "export default () => true;");
  const message = { calls: [], epoch: 0n, nonce: 0n, deadline: 2n ** 40n };
  const proposal = { domain: { chainId: 31337n, verifyingContract: contract }, primaryType: "Execute", message };
  service.offer(proposal);
  return { policy: { module }, proposal };
}

test("an event and a proposal are in the journal's files before their signatures exist", async () => {
  const here = await site();
  const [{ policy }, [event]] = [offerPayment(here), await here.emit()];
  const copies = {};
  const signProposal = (proposal, suite) => {
    copies[proposal.primaryType] ??= join(scratch({ copyOf: dirname(here.journal) }), "journal.sqlite");
    return here.key.signProposal(proposal, suite);
  };
  await here.start({ policy, signer: { key: { publicKey: here.key.publicKey, signProposal }, suite: "poseidon2" } });
  await until("both are signed", () => copies.Attest && copies.Execute);
  expect(query(copies.Attest, "SELECT id, '0x' || lower(hex(payload)) FROM events")).toEqual([
    [event.id, event.payload],
  ]);
  expect(query(copies.Execute, "SELECT count(*) FROM proposals")).toEqual([[1]]);
});

test("nothing is signed while the journal cannot be written, and nothing is lost", async () => {
  const here = await site();
  const [{ policy, proposal }, events] = [offerPayment(here), await here.emit()];
  const forEachTable = (sql) => {
    using db = openJournal(here.journal);
    for (const table of ["events", "proposals"]) db.run(sql(table));
  };
  forEachTable((it) => `CREATE TRIGGER no_${it} BEFORE INSERT ON ${it} BEGIN SELECT RAISE(FAIL, 'no ${it}'); END`);
  const validator = await here.start({ policy });
  await Promise.all([validator.reports("no events"), validator.reports("no proposals")]);
  await rounds(2);
  await validator.stop();
  expect(here.service.posts).toEqual([]);

  forEachTable((it) => `DROP TRIGGER no_${it}`);
  await here.start({ policy });
  await here.signs(events);
  await until("the proposal is signed", () => here.service.hasSigned(proposal));
});

test("one validator at a time holds a journal", async () => {
  const { start, emit, signs } = await site();
  const first = await start();
  expect((await failure(start)).message).toContain("is in use by another process");
  await first.stop();
  await start();
  await signs(await emit());
});

test("a journal is refused for another key, event, emitter, chain or contract", async () => {
  const [{ start, journal }, other] = [await site(), await site()];
  await (await start()).stop();
  for (const [what, options] of Object.entries({
    key: { signer: { key: SecretKey.generate(), suite: "poseidon2" } },
    event: { source: { topic: id("Other()") } },
    emitter: { source: { emitter: anyAddress() } },
    "topic filter": { source: { filter: { 1: id("one") } } },
    "source chain": { source: { rpcUrls: [destinationNode.url] } },
    contract: { destination: { contract: other.contract } },
  })) {
    expect((await failure(start(options))).message).toContain(`${journal} is the journal for the ${what} `);
  }
  await start();
});

test("a new journal needs its first block, and nodes of two chains are refused", async () => {
  const { start } = await site();
  expect((await failure(start({ source: { fromBlock: undefined } }))).message).toContain("the block to start from");
  const rpcUrls = anvils.map(({ rpcUrl }) => rpcUrl);
  expect((await failure(start({ source: { rpcUrls } }))).message).toContain("the chains 1001 and 31337");
});

test("a source that the inbox does not take is refused, and can be corrected", async () => {
  const { start, emit, signs } = await site();
  for (const [what, source] of Object.entries({
    event: { topic: id("Other()") },
    emitter: { emitter: anyAddress() },
    "source chain": { rpcUrls: [destinationNode.url] },
  })) {
    expect((await failure(start({ source }))).message).toContain(`The inbox takes only the ${what} `);
  }
  await start();
  await signs(await emit());
});

test("a first block before the journal's gets a warning", () => {
  using db = openJournal(join(scratch(), "journal.sqlite"));
  const warnings = [];
  const state = new State(db, { services: [] }, { warn: (_, words) => warnings.push(words) });
  state.settings.set("first block", "5");
  state.events.record([], { number: 9, hash: TOPIC });
  for (const fromBlock of [4, 5, 6])
    new Follower(state, { rpcUrls: [], emitter: anyAddress(), topic: TOPIC, fromBlock });
  expect(warnings).toEqual([expect.stringContaining("began at block 5, so events from block 4 ")]);
});

test("each signed proposal is parsed once", () => {
  using db = openJournal(join(scratch(), "journal.sqlite"));
  const proposals = new Proposals(db);
  const { proposal } = offerPayment({ service: { offer() {} }, contract: anyAddress() });
  proposals.record(id("first"), proposal);
  const [first] = proposals.all();
  proposals.record(id("second"), proposal);
  expect(proposals.all().map((each) => each === first)).toEqual([true, false]);
});
