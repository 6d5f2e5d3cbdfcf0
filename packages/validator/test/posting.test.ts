// For how long an event is posted, and to whom.

import { expect, test } from "bun:test";
import { ABI } from "../../chain/src/contract/abi.ts";
import { rpcError } from "../../chain/test/proxy.ts";
import { fakeService } from "./fake-service.ts";
import { harness, POLL_MS, payloads, until, word } from "./harness.ts";

const { destination, destinationNode, own, site, rounds } = await harness();
const closes = (validator) => until("no event is open", async () => (await validator.metric("open_events")) === 0);
const refusal = (code, status) => Response.json({ error: { code, message: "No." } }, { status });

test("an event is posted again with growing pauses, until it is delivered", async () => {
  const { service, set, emit, start } = await site();
  const [event] = await emit();
  const validator = await start();
  await until("it has posted four times", () => service.posts.length >= 4);
  for (const [at, polls] of [4, 8, 16].entries()) {
    expect(service.posts[at + 1].at - service.posts[at].at).toBeGreaterThanOrEqual(polls * POLL_MS);
  }
  await set("delivered", 1, event.id);
  await closes(validator);
  await validator.stop();
  service.posts.length = 0;
  await start();
  await rounds();
  expect(service.posts).toEqual([]);
});

test("an event that is delivered already is not signed", async () => {
  const { service, set, emit, start, signs } = await site();
  const [[delivered], open] = [await emit(), await emit()];
  await set("delivered", 1, delivered.id);
  await start();
  await signs(open);
  expect(service.payloads()).toEqual(payloads(open));
});

test("a service that hangs or fails delays no other, and each gets its own token", async () => {
  const { service, emit, start, signs } = await site();
  const [hanging, failing] = [own(fakeService()), own(fakeService())];
  const { promise: released, resolve: release } = Promise.withResolvers();
  hanging.before = () => released;
  failing.before = () => refusal("INTERNAL", 500);
  const services = [{ ...hanging, token: "one" }, failing, { ...service, token: "three" }];
  const validator = await start({ services });
  const events = [];
  for (const _ of [1, 2, 3]) {
    events.push(...(await emit()));
    await signs(events);
  }
  await validator.reports("Service 2 ");
  expect([hanging.posts, failing.posts]).toEqual([[], []]);
  release();
  failing.before = undefined;
  await Promise.all([signs(events, hanging), signs(events, failing)]);
  const tokens = services.map(({ posts }) => [...new Set(posts.map(({ authorization }) => authorization))]);
  expect(tokens).toEqual([["Bearer one"], [null], ["Bearer three"]]);
});

test.each([
  ["TOO_LARGE", 413],
  ["INTERNAL", 500],
])("an event that a service always refuses with %s holds up no other", async (code, status) => {
  const { service, emit, start, signs } = await site();
  const [bad] = await emit();
  let refused = 0;
  service.before = async (request) =>
    (await request.clone().text()).includes(bad.payload) && ++refused && refusal(code, status);
  await start();
  await until("it is refused twice", () => refused >= 2);
  const later = await emit();
  await signs(later);
  expect(service.payloads()).toEqual(payloads(later));
});

test("after a rotation, open events are signed again for the new epoch", async () => {
  const { service, set, emit, start, signs } = await site();
  const [[delivered], [open]] = [await emit(), await emit()];
  const validator = await start();
  await signs([delivered, open]);
  await set("delivered", 1, delivered.id);
  await until("one is open", async () => (await validator.metric("open_events")) === 1);
  await set("epoch", 1);
  const renewed = () =>
    service.posts.map(({ proposal }) => proposal.message).filter(({ epoch }) => Number(epoch) === 1);
  await until("it signs for epoch 1", () => renewed().length > 0);
  await rounds(2);
  expect([...new Set(renewed().map(({ payload }) => payload))]).toEqual([open.payload]);
});

test("a delivery that is reorganised away is posted again, and only a final one closes the event", async () => {
  const { service, set, emit, start, signs } = await site();
  const [event] = await emit();
  const back = await destination.fork();
  await set("delivered", 1, event.id);
  const validator = await start({ destination: { finality: 2 } });
  await until("it is recorded", async () => (await validator.metric("open_events")) === 1);
  await destination.mine();
  await rounds(6);
  expect([service.posts, await validator.metric("open_events")]).toEqual([[], 1]);
  await back();
  await destination.mine(4);
  await signs([event]);
  await set("delivered", 1, event.id);
  await destination.mine(2);
  await closes(validator);
});

test("for a contract without `delivered`, an event is done once every service has it", async () => {
  const { service, emit, start, signs } = await site();
  destinationNode.rules.eth_call = ([{ data }], forward) => {
    if (data.startsWith(ABI.getFunction("delivered").selector)) throw rpcError("execution reverted", 3, "0x");
    return forward();
  };
  const late = own(fakeService());
  late.before = () => refusal("INTERNAL", 500);
  const events = await emit();
  const validator = await start({ services: [service, late] });
  await signs(events);
  await rounds(8);
  expect(await validator.metric("open_events")).toBe(1);
  late.before = undefined;
  await closes(validator);
  expect(late.payloads()).toEqual(payloads(events));
});

test("once `delivered` has answered, a missing answer closes no event, after a restart too", async () => {
  const { emit, start, signs } = await site();
  const answerNothing = (getter) => {
    destinationNode.rules.eth_call = ([{ data }], forward) =>
      data.startsWith(ABI.getFunction(getter).selector) ? "0x" : forward();
  };
  // So it is no inbox, and only an event's look-up shows that it has `delivered`.
  answerNothing("emitter");
  let validator = await start();
  await signs(await emit());
  answerNothing("delivered");
  for (const _ of ["at first", "after a restart"]) {
    await validator.reports("no answer to `delivered`");
    await rounds(2);
    expect([await validator.metric("open_events"), (await validator.health()).ok]).toEqual([1, false]);
    await validator.stop();
    validator = await start();
  }
});

test("one wrong answer of a high block and epoch is reported, and then outlived", async () => {
  const { start } = await site();
  const validator = await start();
  const high = "0x3b9aca00";
  destinationNode.rules.eth_getBlockByNumber = async (_, forward) => {
    destinationNode.rules.eth_getBlockByNumber = undefined;
    return { ...(await forward()), number: high };
  };
  destinationNode.rules.eth_call = ([, block], forward) => (block === high ? word(99) : forward());
  await validator.reports("block 1000000000 and epoch 99");
  expect(await validator.metric("epoch")).toBe(99);
  await until("it is ready", async () => (await validator.health()).ok);
  expect(await validator.metric("epoch")).toBe(0);
});

test("a service that is down stays a problem when nothing is left to post, until it answers", async () => {
  const { service, set, emit, start } = await site();
  service.before = () => refusal("INTERNAL", 500);
  const [event] = await emit();
  const validator = await start();
  await validator.reports("takes no signature");
  await set("delivered", 1, event.id);
  await closes(validator);
  await rounds(8);
  expect((await validator.health()).problems).toEqual([expect.stringContaining("takes no signature")]);
  service.before = undefined;
  await until("it is ready", async () => (await validator.health()).ok);
});
