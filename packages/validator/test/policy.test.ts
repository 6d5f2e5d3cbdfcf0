import { describe, expect, test } from "bun:test";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createSet, SecretKey, writeSet } from "@msig/ts-api";
import { concat, id } from "ethers";
import example from "../../../examples/policy.js";
import { deploy } from "../../cli/src/chain/deploy.ts";
import { requireValidRotation } from "../../cli/src/commands/validator/rotation.ts";
import { readKnownCommittee } from "../../cli/src/folder/committee.ts";
import { sharedCommittee } from "../../contracts/test/committee.ts";
import { failure } from "../../ts-api/test/support.ts";
import { PolicyRunner } from "../src/policy/runner.ts";
import { fakeService, hashOf } from "./fake-service.ts";
import { anyAddress, harness, POLL_MS, until, word } from "./harness.ts";

const { scratch, anvils, own, site } = await harness();
const inDays = (days) => BigInt(Math.floor(Date.now() / 1000) + days * 86_400);
const domainOf = (verifyingContract) => ({ chainId: 31337n, verifyingContract });
const execute = (contract, message = {}) => ({
  domain: domainOf(contract),
  primaryType: "Execute",
  message: { calls: [], epoch: 0n, nonce: 0n, deadline: inDays(1), ...message },
});

/** A policy with this body. `notes()` gives what it has passed to `note`. */
function policyOf(body) {
  const [module, file] = [join(scratch(), "policy.mjs"), join(scratch(), "notes")];
  writeFileSync(
    module,
    `import { appendFileSync } from "node:fs";
     const note = (value) => appendFileSync(${JSON.stringify(file)}, JSON.stringify(value) + "\\n");
     export default async (proposal, signed) => { const nonce = Number(proposal.message.nonce); ${body} };`,
  );
  const lines = () => (existsSync(file) ? readFileSync(file, "utf8").trim().split("\n") : []);
  return { module, notes: () => lines().map((line) => JSON.parse(line)) };
}

/** Waits until the validator has been through all that the service lists now. */
function reviewed(service) {
  const goal = service.lists + 2;
  return until("it has reviewed the list", () => service.lists >= goal);
}

test.each([
  ["a reason", `return "not today"`, "not today"],
  ["false", "return false", "did not answer true"],
  ["a value that is only truthy", "return 1", "did not answer true"],
  ["a throw", `throw new Error("broken")`, "threw: broken"],
  ["an exit", "process.exit(0)", "the policy failed"],
  ["a late yes", "await new Promise((done) => setTimeout(done, 600)); return true", "no answer in 0.4 s"],
  ["an endless loop", "for (;;);", "no answer in 0.4 s"],
])("%s is a no, and the next proposals get their own answers", async (_, body, reason) => {
  const { module } = policyOf(`if (nonce === 0) { ${body} } return nonce === 1 ? "its own" : true;`);
  await using runner = new PolicyRunner(module, 400);
  const ask = (nonce) => runner.ask(execute(anyAddress(), { nonce }), []);
  expect([await ask(0n), await ask(1n), await ask(2n)]).toEqual([expect.stringContaining(reason), "its own", true]);
});

test("a module that is no policy is refused at the start", async () => {
  const [{ start }, module] = [await site(), join(scratch(), "policy.mjs")];
  expect((await failure(start({ policy: { module } }))).message).toContain(`The policy ${module} does not load`);
  const policy = { module: join(scratch(), "policy.mjs") };
  writeFileSync(policy.module, "export default 1;");
  expect((await failure(start({ policy }))).message).toContain("is not a function");
});

test("only a yes is signed, one call runs at a time, and each sees what was signed before, over a restart too", async () => {
  const { contract, service, start } = await site();
  const second = own(fakeService());
  const policy = policyOf(`
    const overlaps = globalThis.isBusy === true;
    globalThis.isBusy = true;
    await new Promise((done) => setTimeout(done, 20));
    globalThis.isBusy = false;
    if (nonce === 3) throw new Error("broken");
    if (nonce === 4) return "no";
    note({ nonce, overlaps, signed: signed.map((it) => [Number(it.proposal.message.nonce), it.signedAt]) });
    return true;`);
  const proposals = [0n, 1n, 2n, 3n, 4n, 5n].map((nonce) => execute(contract, { nonce }));
  for (const nonce of [0, 1, 3]) service.offer(proposals[nonce]);
  for (const nonce of [2, 1, 4]) second.offer(proposals[nonce]);
  const [options, began] = [{ source: null, policy, services: [service, second] }, Date.now()];
  const validator = await start(options);
  await Promise.all([reviewed(service), reviewed(second)]);
  await validator.stop();
  service.offer(proposals[5]);
  await start(options);
  await until("the last is signed", () => second.hasSigned(proposals[5]) && service.hasSigned(proposals[5]));

  for (const each of [service, second])
    expect(proposals.map(each.hasSigned)).toEqual([true, true, true, false, false, true]);
  const notes = policy.notes();
  expect(notes.map(({ nonce }) => nonce).sort()).toEqual([0, 1, 2, 5]);
  for (const [at, { overlaps, signed }] of notes.entries()) {
    expect([overlaps, signed.map(([nonce]) => nonce)]).toEqual([false, notes.slice(0, at).map(({ nonce }) => nonce)]);
    for (const [, signedAt] of signed) expect(signedAt).toBeWithin(began, Date.now() + 1);
  }
});

test("a stop does not wait for a policy, however many services have proposals for it", async () => {
  const { contract, service, start } = await site();
  const [services, policy] = [[service, own(fakeService())], policyOf("note(nonce); await new Promise(() => {});")];
  for (const [at, each] of services.entries()) each.offer(execute(contract, { nonce: BigInt(at) }));
  const validator = await start({ source: null, services, policy: { ...policy, timeoutMs: 15_000 } });
  await until("one is asked", () => policy.notes().length > 0 && services.every(({ fetched }) => fetched.size > 0));
  await Bun.sleep(50);
  await validator.stop();
  expect(policy.notes()).toHaveLength(1);
});

test("a lying service gets no signature, even from a policy that always says yes", async () => {
  const { contract, service, set, start } = await site();
  await set("epoch", 1);
  await set("nonce", 1);
  const [domain, now] = [domainOf(contract), { epoch: 1n, nonce: 1n }];
  const lies = [
    { domain, primaryType: "Attest", message: { payload: id("msig/v1/event"), epoch: 1n } },
    { domain, primaryType: "Approve", message: { hash: id("a permit"), epoch: 1n } },
    { ...execute(contract, now), domain: { ...domain, chainId: 1n } },
    execute(anyAddress(), now),
    ...[{ epoch: 0n }, { epoch: 2n }, { nonce: 0n }, { nonce: 17n }, { deadline: 1n }].map((it) =>
      execute(contract, { ...now, ...it }),
    ),
  ];
  for (const lie of lies) service.offer(lie);
  service.offer(execute(contract, { ...now, nonce: 2n }), hashOf(execute(contract, { ...now, nonce: 3n })));
  const honest = execute(contract, { ...now, nonce: 16n });
  service.offer(honest);
  const policy = policyOf("note(nonce); return true;");
  await start({ policy });
  await reviewed(service);
  expect([service.fetched.size, policy.notes()]).toEqual([lies.length + 2, [16]]);
  expect([service.hasSigned(honest), new Set(service.posts.map(({ messageHex }) => messageHex)).size]).toEqual([
    true,
    1,
  ]);
});

test("a policy is asked about a rotation only if the verifier stays, and the folder shows it to be sound", async () => {
  const { set, secretKeys, writeTo } = await sharedCommittee();
  const [dir, node] = [writeTo(scratch()), { rpcUrl: anvils[1].rpcUrl }];
  const { account: contract, verifier } = await deploy(dir, { ...anvils[1], threshold: 3n, account: true });
  const rotation = ({ capacity = set.capacity, ...message }) => {
    const nextSet = createSet([SecretKey.generate(), ...secretKeys.slice(1)], { suite: set.suite, capacity });
    const terms = { root: nextSet.root, threshold: 3n, verifier, epoch: 0n, nonce: 0n, deadline: inDays(1) };
    return { domain: domainOf(contract), primaryType: "Rotate", message: { ...terms, ...message }, nextSet };
  };
  const sound = rotation({});
  sound.nextSet = {
    ...sound.nextSet,
    validators: sound.nextSet.validators.map((it, at) => ({ ...it, name: `v${at}` })),
  };
  const unsound = [{ verifier: anyAddress() }, { capacity: 4 * set.capacity }, { threshold: 5n }].map(rotation);
  const otherSet = writeTo(scratch());
  await writeSet(otherSet, unsound[0].nextSet);

  for (const folder of [dir, scratch(), otherSet]) {
    const [{ service, start }, policy] = [
      await site(),
      policyOf(
        "note(proposal.nextSet.root + JSON.stringify(proposal.nextSet.validators.flatMap((it) => it.name ?? []))); return true;",
      ),
    ];
    for (const proposal of [...unsound, sound]) service.offer(proposal);
    const checkRotation = (proposal) => requireValidRotation(folder, proposal, node);
    const presentSize = async () => (await readKnownCommittee(folder)).set;
    const options = { source: null, destination: { contract }, policy: { ...policy, checkRotation, presentSize } };
    const validator = await start({ ...options, pollMs: 8 });
    // The one with too high a threshold has taken the first rebuild.
    await until("the sound one has had a second turn", () => service.fetched.get(hashOf(sound)) >= 2);
    await reviewed(service);
    expect([service.fetched.size, policy.notes()]).toEqual([4, folder === dir ? [`${sound.message.root}[]`] : []]);
    expect([...unsound, sound].map(service.hasSigned)).toEqual([false, false, false, folder === dir]);
    await validator.stop();
  }
});

test("a next set is rebuilt only after the cheap checks, and once a period for each service", async () => {
  const { contract, service, set, start } = await site();
  const verifier = anyAddress();
  await set("verifier", verifier);
  const rotation = (capacity, message = {}) => {
    const nextSet = createSet([SecretKey.generate()], { suite: "poseidon2", capacity });
    const terms = { root: nextSet.root, threshold: 1n, verifier, epoch: 0n, nonce: 0n, deadline: inDays(1) };
    return { domain: domainOf(contract), primaryType: "Rotate", message: { ...terms, ...message }, nextSet };
  };
  service.offer(rotation(4), id("another hash"));
  const [first, second] = [rotation(4), rotation(4)];
  for (const proposal of [rotation(4, { epoch: 1n }), rotation(8), first, second]) service.offer(proposal);
  const rebuilt = [];
  const checkRotation = async ({ message }) => void rebuilt.push([message.root, performance.now()]);
  const presentSize = async () => ({ suite: "poseidon2", capacity: 4 });
  await start({ source: null, policy: { ...policyOf(`return "no";`), checkRotation, presentSize } });
  await until("one is rebuilt", () => rebuilt.length > 0);
  expect(service.fetched.get(hashOf(first))).toBe(1);
  await until("two are rebuilt", () => rebuilt.length > 1);
  expect(rebuilt.map(([root]) => root)).toEqual([first.message.root, second.message.root]);
  expect(rebuilt[1][1] - rebuilt[0][1]).toBeGreaterThan(25 * POLL_MS);
});

describe("the example policy", () => {
  const [PAYEE, TOKEN, STRANGER] = ["22", "33", "44"].map((byte) => `0x${byte.repeat(20)}`);
  const ether = (count, to = PAYEE) => ({ to, value: count * 10n ** 18n, data: "0x" });
  const token = (amount, payee = PAYEE, selector = "0xa9059cbb") => {
    return { to: TOKEN, value: 0n, data: concat([selector, word(payee), word(amount)]) };
  };
  const pay = (...calls) => execute(STRANGER, { calls });

  test.each([
    ["ether and a token up to their limits", pay(ether(10n), token(5_000_000_000n)), true],
    ["ether for a stranger", pay(ether(1n), ether(1n, STRANGER)), "not a listed payee"],
    ["a token for a stranger", pay(token(1n, STRANGER)), "not a listed payee"],
    ["a far deadline", execute(STRANGER, { calls: [ether(1n)], deadline: inDays(9) }), "too far off"],
    ["an approval", pay(token(1n, PAYEE, "0x095ea7b3")), "does not know"],
    ["an unlisted token", pay({ ...token(1n), to: STRANGER }), "does not know"],
    ["a transfer with ether", pay({ ...token(1n), value: 1n }), "does not know"],
    ["a transfer with more bytes", pay({ ...token(1n), data: `${token(1n).data}00` }), "does not know"],
    ["calls that pass a limit together", pay(ether(6n), ether(5n)), "daily limit"],
    ["too much of a token", pay(token(5_000_000_001n)), "daily limit"],
    ["no ether", pay(ether(0n)), "payments of nothing"],
    ["none of a token", pay(token(0n)), "payments of nothing"],
    ["a cancellation", pay(), "by hand"],
    ["a rotation", { primaryType: "Rotate", message: {} }, "by hand"],
  ])("decides on %s", (_, proposal, verdict) => {
    expect(example(proposal, [])).toEqual(verdict === true || expect.stringContaining(verdict));
  });

  test("caps the proposals of a day", () => {
    const after = (count) =>
      example(pay(token(1n)), Array(count).fill({ proposal: pay(token(1n)), signedAt: Date.now() }));
    expect([after(49), after(50)]).toEqual([true, expect.stringContaining("daily number")]);
  });

  test("counts only the last day", () => {
    const after = (hours) =>
      example(pay(ether(6n)), [{ proposal: pay(ether(6n)), signedAt: Date.now() - hours * 3.6e6 }]);
    expect([after(23), after(25)]).toEqual([expect.stringContaining("daily limit"), true]);
  });

  test("keeps its daily limit over a restart", async () => {
    const { contract, service, start } = await site();
    const policy = { module: join(import.meta.dir, "../../../examples/policy.js") };
    const proposals = [6n, 5n, 4n].map((count, at) => execute(contract, { calls: [ether(count)], nonce: BigInt(at) }));
    for (const proposal of proposals) {
      service.offer(proposal);
      const validator = await start({ source: null, policy });
      await reviewed(service);
      await validator.stop();
    }
    expect(proposals.map(service.hasSigned)).toEqual([true, false, true]);
  });
});
