import { expect, setDefaultTimeout, test } from "bun:test";
import { bytes, duration, textOf, weight } from "../../../apps/dashboard/src/format.ts";
import { withMessage } from "../../../apps/dashboard/src/listing.ts";
import { linesOf } from "../../../apps/dashboard/src/series.ts";
import { withStatus } from "../../../apps/dashboard/src/view.ts";

setDefaultTimeout(120_000);

const hex = (text) => `0x${Buffer.from(text).toString("hex")}`;

test("a mean weighs each sample by its time, and a gap stays a gap", () => {
  const samples = Object.entries({ 1000: 4, 4000: 0, 20000: 7, 21000: 9 }).map(([time, n]) => ({ time: +time, n }));
  expect(linesOf(samples, ({ n }) => n, 10_000).slice(1)).toEqual([
    [4, 0, null, 7, 9],
    [4, 1, null, 7, 8],
  ]);
  expect(linesOf(samples, ({ n }) => n, 2000)[2]).toEqual([4, 0, null, 7, 8]);
});

test("hours of events leave five minutes of samples, each once, fifty messages, and no worker that has gone", () => {
  let view = { queue: [], listing: { filter: {}, cursors: [], messages: [] } };
  for (let second = 3; second <= 7200; second++) {
    const time = 1000 * second;
    const devices = [{ name: "cpu", samples: [2000, 1000, 0].map((ago) => ({ time: time - ago })) }];
    const workers = ["steady", `passing ${second}`].map((name) => ({ name, devices }));
    const listing = withMessage(view.listing, { m: second, createdAt: time }, false);
    view = { listing, ...withStatus(view, { time, workers, messages: { queued: 2, proving: 1 } }) };
  }
  const times = Array.from({ length: 301 }, (_, index) => 6_900_000 + 1000 * index);
  expect(view.status.workers.map(({ devices }) => devices[0].samples.map(({ time }) => time))).toEqual([
    times,
    times.slice(-3),
  ]);
  expect(view.queue).toEqual(times.map((time) => ({ time, depth: 3 })));
  expect([view.listing.messages.length, view.listing.messages[0].m]).toEqual([50, 7200]);
});

test("the events of one validator's flood push no other message off the page", () => {
  const lone = (m, openedBy) => ({ m, createdAt: m, status: "collecting", signers: 1, openedBy });
  let listing = { filter: {}, cursors: [], messages: [lone(0, "honest")] };
  for (let m = 1; m <= 200; m++) listing = withMessage(listing, lone(m, "flooder"), false);
  listing = withMessage(listing, lone(201, "honest"), false);
  expect(listing.messages.map(({ m }) => m)).toEqual([201, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0]);
});

test("bytes are shown as text only when nothing in them can hide", () => {
  expect(textOf(hex("héllo\n"), false)).toBe("héllo\n");
  expect(textOf(hex("hé").slice(0, -2), true)).toBe("h");
  const unreadable = [hex("hé").slice(0, -2), hex("pay \u202e01"), hex("a\0"), hex("\ufeffa"), hex(" "), "0x", "0xff"];
  expect(unreadable.filter((content) => textOf(content, false) !== undefined)).toEqual([]);
});

test("figures take the unit that suits them", () => {
  expect([0, 999, 315_400_000].map(bytes)).toEqual(["0 B", "999 B", "315 MB"]);
  expect([0.44, 159.4, 1520, 180_000].map(duration)).toEqual(["0.4 ms", "159 ms", "1.52 s", "3 min"]);
  expect(["1024", "32000000000", String(2n ** 95n)].map(weight)).toEqual(["1,024", "32B", "3.96E28"]);
});
