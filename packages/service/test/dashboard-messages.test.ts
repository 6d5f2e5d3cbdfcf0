import { expect, setDefaultTimeout } from "bun:test";
import { proposalMessage } from "../../ts-api/src/proposal/proposal.ts";
import { chromiumTest } from "../../ts-api/test/chromium.ts";
import { fact, linkIs, open, overflow, panel, row, sees, visit } from "./dashboard.ts";
import {
  address,
  attest,
  attestEvent,
  EVENT,
  execute,
  fakeService,
  keyOf,
  messageOf,
  NOW,
  pay,
  rotate,
  tokenCall,
} from "./dashboard-fake.ts";

setDefaultTimeout(120_000);
const HOSTILE = "<img src=x>\u202eevil";
const SHOWN = "<img src=x>\\u202eevil";
const QUORUM = [0, 1, 2];

const greens = (scope) => scope.locator(".good").count();
const spill = (scope) => scope.evaluate((it) => it.scrollWidth - it.clientWidth);

chromiumTest("each kind of message is told in full, at 390 px, with 1,024 calls and 1,024 validators", async (page) => {
  const names = ["Ada", HOSTILE, ...Array.from({ length: 1022 }, (_, at) => `node-${at + 2}`)];
  const next = names.map((_, slot) => ({ publicKey: keyOf(slot + 1), weight: slot === 1 ? 5n : 1n }));
  const batch = [tokenCall("0xa9059cbb", 777n), tokenCall("0x095ea7b3", 2n ** 256n - 1n)];
  while (batch.length < 1024) batch.push(pay(batch.length === 1023 ? 90n : 0n));
  using service = fakeService(names, [
    messageOf(execute([pay(2n)], { deadline: 1000n }), {
      slots: QUORUM,
      transaction: { status: "refused", reason: HOSTILE },
    }),
    messageOf(execute([pay(3n)]), { slots: QUORUM, transaction: { status: "executed" } }),
    messageOf(execute(batch)),
    messageOf(execute([tokenCall("0xa9059cbb", 25n)])),
    messageOf(rotate(next, 700n)),
    messageOf(rotate(next, 701n), { root: keyOf("an earlier set") }),
    messageOf(attestEvent()),
    messageOf(attest(`${attestEvent().message.payload}00`), { description: `Odd ${HOSTILE}` }),
    messageOf(proposalMessage(execute([]))),
    messageOf("Pay 5 ether\u2028<b>now</b>"),
  ]);
  service.status.problems.push(`The disk is full. ${HOSTILE}`);
  Object.assign(service.validators[0], { storedBytes: 60e6 });
  Object.assign(service.validators[1], { lastSignedAt: undefined });
  await page.setViewportSize({ width: 390, height: 800 });
  const wasClean = await visit(page, service.url);
  const isText = async () => {
    expect(await page.locator("main").innerHTML()).not.toMatch(/[\u202e\u2028]/);
    expect(await page.locator("main img").count()).toBe(0);
  };

  await sees(page, "Its .ptau is known.");
  service.status.committee.firstPhase = "unknown";
  await sees(page, "Its .ptau is unknown");
  expect(await greens(page.locator(".committee"))).toBe(0);

  const refused = row(page, "Pay 2 ether");
  await sees(refused, /^refused$/);
  await sees(refused.locator(".reason"), SHOWN);
  expect([await greens(refused), await greens(row(page, "Pay 3 ether"))]).toEqual([0, 3]);
  await sees(refused, `Opened by Ada. Signed by Ada, ${SHOWN}, node-2`);
  await sees(row(page, "transfer of 25 units"), /^Calls$/);
  await sees(row(page, "Pay 5 ether\\u2028<b>now</b>"), /^Plain$/);
  await sees(page.getByRole("alert"), `The disk is full. ${SHOWN}`);
  const tiles = ["Refused", "Waiting", "Wallet", "Database", "Oldest waiting"];
  expect(await Promise.all(tiles.map((name) => fact(panel(page, "Overview"), name)))).toEqual([
    "1 transactions",
    "2 transactions",
    "1.5 ether",
    "48.2 MB 12 GB free",
    "2 d for quorum 5 min for chain",
  ]);
  const validators = await panel(page, "Validators").locator("tbody tr").allInnerTexts();
  expect(validators.slice(0, 2)).toEqual([
    expect.stringMatching(/2 min ago\s+94%$/),
    expect.stringMatching(/never\s+0%$/),
  ]);
  for (const width of [1400, 700, 320, 390]) {
    await page.setViewportSize({ width, height: 800 });
    const box = await refused.getByText(/^refused$/).boundingBox();
    expect([box.x + box.width < width, await overflow(page), await spill(page.locator(".rows"))]).toEqual([true, 0, 0]);
  }

  const inDialog = (text, check) =>
    open(page, text, async (dialog) => {
      await check(dialog);
      await isText();
      expect(await spill(dialog)).toBe(0);
      expect(await dialog.locator("*").count()).toBeLessThan(400);
    });
  await inDialog("Pay 2 ether", async (dialog) => {
    await sees(dialog, `The transaction was refused. ${SHOWN}`);
    await sees(dialog, "The deadline has passed");
    expect(await greens(dialog)).toBe(0);
  });
  await inDialog("1024 calls", async (dialog) => {
    await sees(dialog, `transfer 777 units of ${address(2)}, to ${address(3)}`);
    await sees(dialog, "Call 1: an UNLIMITED approval");
    expect(await fact(dialog, "Total")).toBe("90 ether in 1,024 calls");
    expect(await fact(dialog, "Deadline")).toBe("2030-01-04T00:00:00Z in 3 d");
    expect(await fact(dialog, "Signed")).toBe(`Ada ${SHOWN}`);
    expect(await fact(dialog, "Not signed")).toMatch(/^1 to 24 of 1,022 .* node-2 node-3 /);
    await dialog.getByText("Last").first().click();
    await sees(dialog, `Call 1023 90 ether to ${address(1)}`);
  });
  await inDialog("threshold 700", async (dialog) => {
    expect(await fact(dialog, "Joins")).toBe(`weight 1 ${keyOf(1024)}`);
    expect(await fact(dialog, "Leaves")).toBe(`Ada, weight 1 ${keyOf(0)}`);
    expect(await fact(dialog, "New weight")).toStartWith("node-2, weight 1 to 5");
    expect(await fact(dialog, "Threshold")).toStartWith("From 3 of 1,024 to 700 of 1,028");
    expect(await fact(dialog, "Verifier")).toStartWith(address(5));
  });
  await inDialog("threshold 701", async (dialog) => {
    expect(await fact(dialog, "Members")).toContain("unknown");
    expect(await fact(dialog, "Not signed")).toStartWith("Unknown");
    expect(await fact(dialog, "Next set")).toStartWith("1 to 6 of 1,024");
  });
  await inDialog("Attest to an event", async (dialog) => {
    const shown = {
      "From chain": "8453",
      Emitter: EVENT.emitter,
      "Emitted in": EVENT.transactionHash,
      "Topic 1": EVENT.topics[1],
      Data: EVENT.data,
    };
    for (const [name, value] of Object.entries(shown)) expect(await fact(dialog, name)).toStartWith(value);
  });
  await inDialog(`Odd ${SHOWN}`, (dialog) => sees(dialog, "an inbox may still act on it"));
  await inDialog("its proposal is not posted", (dialog) => sees(dialog, "It may move an account's funds"));
  wasClean();
});

chromiumTest(
  "events respect the filter, leave an older page alone, and outlast a change of the clock",
  async (page) => {
    const numbered = (at, more) => messageOf(`message ${at}.`, { createdAt: NOW - 1e6 + at, ...more });
    const refusal = { slots: QUORUM, transaction: { status: "refused", reason: "Its nonce is used." } };
    using service = fakeService(
      ["Ada", "Bo", "Cy", "Di"],
      Array.from({ length: 120 }, (_, at) => numbered(120 - at, at === 117 ? refusal : {})),
    );
    const wasClean = await visit(page, service.url);
    const list = panel(page, "Messages");
    const listed = async () => (await list.locator("tbody button").allTextContents()).map((it) => +it.match(/\d+/));
    const down = (from, count) => Array.from({ length: count }, (_, at) => from - at);
    const click = (name) => list.getByRole("button", { name, exact: true }).click();

    await sees(list, "message 120.");
    service.change(numbered(121));
    await sees(list, "message 121.");
    await click("Older");
    await sees(list, "Page 2");
    expect(await listed()).toEqual(down(71, 50));
    service.change(numbered(122));
    service.change(numbered(70, refusal));
    await sees(row(page, "message 70."), "Its nonce is used.");
    expect(await listed()).toEqual(down(71, 50));
    await click("Older");
    await sees(list, "Page 3");
    expect(await listed()).toEqual(down(21, 21));
    expect(await list.getByText("Older").getAttribute("aria-disabled")).toBe("true");
    await click("Newer");
    await sees(list, "message 71.");

    await list.getByLabel("Status").selectOption("Transaction refused");
    await sees(list, "message 3.");
    service.change(numbered(123));
    service.change(numbered(100, refusal));
    await sees(list, "message 100.");
    expect(await listed()).toEqual([100, 70, 3]);
    await list.getByLabel("Status").selectOption("Collecting");
    await sees(list, "message 123.");
    service.change(numbered(123, { slots: QUORUM }));
    await row(page, "message 123.").waitFor({ state: "detached" });
    await list.getByLabel("Status").selectOption("Failed");
    await sees(list, "No message here");

    service[Symbol.dispose]();
    await linkIs(page, "Disconnected");
    await page.evaluate(() => {
      const { now } = Date;
      Date.now = () => now() - 3_600_000;
    });
    await sees(page, /, [1-9] s ago\. Trying again( in \d s|…)/);
    wasClean({ expected: /^Failed to load resource/ });
  },
);
