// Many messages and proposals through a node that misbehaves at random, and a service that is killed now and then.
// MSIG_FUZZ_SEED repeats the draws of a run. Which request meets which draw still depends on timing.

import { expect, test } from "bun:test";
import { createHash, randomInt } from "node:crypto";
import { getAddress, hexlify, toBeHex, toUtf8Bytes } from "ethers";
import { behind, rpcError } from "../../chain/test/proxy.ts";
import { chainHarness } from "./chain.ts";

const SEED = process.env.MSIG_FUZZ_SEED || String(randomInt(2 ** 32));
const [COUNT, CONFIRMATIONS, BLOCK_MS] = [200, 3, 60];
/** The run fails once nothing has been executed for this long. */
const STALL_MS = 60_000;

const { site, secretKeys, sign, proxy, rpc, provider, contract, fund } = await chainHarness({
  validators: 2,
  account: true,
  threshold: 1n,
});

/** Whole numbers below a bound. Each name has its own sequence. */
function dice(name) {
  let draws = 0;
  return (bound) => createHash("sha256").update(`${SEED} ${name} ${draws++}`).digest().readUInt32BE() % bound;
}

/** A `before` for the proxy. */
function misbehave(count) {
  const roll = dice("node");
  const gateway = () => new Response("Bad Gateway", { status: 502 });
  const faults = Object.entries({
    behind: (call, forward) => behind(undefined, 1 + roll(2 * CONFIRMATIONS))(call, forward),
    late: (_, forward) => Bun.sleep(roll(150)).then(() => forward()),
    droppedRequest: gateway,
    droppedAnswer: (_, forward) => forward().then(gateway, gateway),
    repeated: (_, forward) => forward().then(() => forward()),
    limited: () => new Response("Too Many Requests", { status: 429 }),
    limitedInBody: () => Promise.reject(rpcError("project ID request rate exceeded", -32005)),
  });
  return (call, forward) => {
    // Sending is rare, and is where a fault matters most.
    const [name, fault] = faults[roll(call.method === "eth_sendRawTransaction" ? 20 : 150)] ?? [];
    if (name) count(name);
    return fault?.(call, forward);
  };
}

/** Mines until `signal` aborts. A reorganisation drops the transactions of the blocks that it replaces. */
async function mine(count, signal) {
  const roll = dice("chain");
  const snapshots = [];
  const addBlock = async () => {
    snapshots.push(await rpc("evm_snapshot"));
    await rpc("evm_mine");
  };
  while (!signal.aborted) {
    await Bun.sleep(BLOCK_MS);
    await addBlock();
    if (snapshots.length < CONFIRMATIONS || roll(12) > 0) continue;
    const dropped = snapshots.splice(-1 - roll(CONFIRMATIONS - 1));
    expect(await rpc("evm_revert", dropped[0])).toBe(true);
    for (const _ of dropped) await addBlock();
    count("reorganised");
  }
}

/** A quarter are payments, each to a payee of its own, and not quite in nonce order. */
function workload() {
  const roll = dice("order");
  const domain = { chainId: 31_337n, verifyingContract: contract.target };
  const items = Array.from({ length: COUNT }, (_, at) => {
    const place = at + roll(12);
    if (at % 4 > 0) return { place, text: `message ${at}` };
    const call = { to: getAddress(toBeHex(0xfee0000 + at, 20)), value: BigInt(1 + at), data: "0x" };
    const message = { calls: [call], epoch: 0n, nonce: BigInt(at / 4), deadline: 2n ** 40n };
    return { place, call, proposal: { domain, primaryType: "Execute", message } };
  });
  return items.sort((a, b) => a.place - b.place);
}

async function post(server, { text, proposal }) {
  if (proposal) return server.propose(proposal, { keys: secretKeys });
  return (await server.client.postBundle({ message: text, signatures: sign(text, [0]) })).m;
}

test(`${COUNT} messages and proposals each run exactly once`, async () => {
  console.log(`MSIG_FUZZ_SEED=${SEED}`);
  const { start, nonce } = await site();
  const [items, roll, seen] = [workload(), dice("service"), {}];
  const count = (name) => {
    seen[name] = (seen[name] ?? 0) + 1;
  };
  await fund(contract.target);
  const funds = await provider.getBalance(contract.target);
  await rpc("anvil_mine", 2 * CONFIRMATIONS);
  await rpc("evm_setAutomine", false);
  proxy.before = misbehave(count);
  const stop = new AbortController();
  const mining = mine(count, stop.signal);

  const flags = `--threshold 1 --confirmations ${CONFIRMATIONS} --poll-every 30ms --replace-after 1s`.split(" ");
  let [posted, executed, movedAt] = [0, new Map(), performance.now()];
  try {
    while (executed.size < COUNT) {
      const server = await start(flags);
      const goal = Math.min(COUNT, executed.size + 15 + roll(30));
      // Some are posted again, as by a validator who missed the answer.
      for (let at = Math.max(0, posted - roll(5)); at < Math.min(COUNT, goal + 30); at++) {
        items[at].m = await post(server, items[at]);
        posted = Math.max(posted, at + 1);
      }
      while (executed.size < goal) {
        await Bun.sleep(roll(400));
        const messages = await server.client.messages({ limit: COUNT });
        const having = (status) => messages.filter(({ transaction }) => transaction?.status === status);
        expect(having("refused")).toEqual([]);
        if (having("executed").length > executed.size) movedAt = performance.now();
        executed = new Map(having("executed").map(({ m, transaction }) => [m, transaction.hash]));
        if (performance.now() - movedAt < STALL_MS) continue;
        const open = [...having("sent"), ...having("waiting")].map(({ transaction }) => transaction);
        throw new Error(`It stalled: ${JSON.stringify([(await server.client.status()).problems, open])}`);
      }
      await server.stop("SIGKILL");
      count("killed");
    }
  } finally {
    stop.abort();
    await mining;
  }

  // Whatever is still in the pool gets its chance to run a second time.
  await rpc("anvil_mine", 2);
  const [verified, ran] = [await contract.queryFilter("ProofVerified"), await contract.queryFilter("Executed")];
  for (const { m, text, call, proposal } of items) {
    const events = text
      ? verified.filter(({ args }) => args.message === hexlify(toUtf8Bytes(text)))
      : ran.filter(({ args }) => args[0] === proposal.message.nonce);
    expect(events.map(({ transactionHash }) => transactionHash)).toEqual([executed.get(m)]);
    if (call) expect(await provider.getBalance(call.to)).toBe(call.value);
  }
  const paid = items.reduce((sum, { call }) => sum + (call?.value ?? 0n), 0n);
  expect([await provider.getBalance(contract.target), await nonce()]).toEqual([funds - paid, COUNT]);
  console.log(JSON.stringify(seen));
  expect(Object.keys(seen)).toHaveLength(9);
}, 600_000);
