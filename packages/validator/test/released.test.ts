// Every release opens this journal as it is. When this fails, mend the code, never the file.

import { expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createLogger } from "@msig/ts-api/daemon/log";
import { decodeEvent, eventId } from "@msig/ts-api/proposal/event";
import { scratchFolders, VECTORS } from "../../ts-api/test/support.ts";
import { openJournal } from "../src/journal/database.ts";
import { DELIVERY_CHECK } from "../src/journal/schedule.ts";
import { State } from "../src/state.ts";
import { hashOf } from "./fake-service.ts";

const scratch = scratchFolders();

test("a released journal opens whole", () => {
  const stored = readFileSync(join(VECTORS, "released/2/journal.sqlite.gz"));
  expect(Bun.CryptoHasher.hash("sha256", stored, "hex"), "It never changes: restore it.").toBe(
    "0cc4e4db345a6ad2a234205a7533a4407a02c5bc601807e026b6d9673c634db9",
  );
  const journal = join(scratch(), "journal.sqlite");
  writeFileSync(journal, Bun.gunzipSync(stored));
  using db = openJournal(journal);
  const { settings, events, schedule, proposals, halt } = new State(db, { journal, services: [] }, createLogger());

  const pinned = {
    key: "0x693ed7a709584a36ab78145666aef337963322925714aa7f469d6bcbbfa75383",
    contract: "0x1AE8eE1A19C6E452D88a4942eC700F9898a8d887 on chain 31337",
    emitter: "0x479eCc9948D93bac0B0aE8Ab23c554282C03820F",
    event: "0x233093300525c6ff5b81826dc17bf171773b9153d519576d21ee1e2989c1011f",
    "source chain": "1001",
    "first block": "1",
  };
  for (const [name, value] of Object.entries(pinned)) expect(settings.get(name)).toBe(value);
  expect(halt.reason).toStartWith("Block 5 of the source chain");
  expect(events.checkpoints().map(({ number }) => number)).toEqual([5, 4, 3]);
  expect(halt.reason).toContain(events.checkpoints()[0].hash);
  expect(proposals.all().map(({ proposal, signedAt }) => [hashOf(proposal), signedAt])).toEqual([
    ["0x1ebdca84a3f48592017fb700f5cc9ddd51bff5715cff0a1993cc295ad90838fd", 1797726213944],
  ]);

  const [done, open, orphaned] = [
    "0xf489af6beb0ca268212694d128e77c54024ab887133025287a86a7b08e6636e1",
    "0x09a4d7e3c7e605bd563d4283869a118a1ff33907f9b87336a820ec6f99691100",
    "0xb67ac2e389b832c2038cc1438318d3940324f621c8e17c40bd6558855d3ff4fb",
  ];
  const due = schedule.due(DELIVERY_CHECK, 10).map(({ id, seq }) => [id, eventId(decodeEvent(events.payload(seq)))]);
  expect(due).toEqual([[open, open]]);
  const twins = [done, open, orphaned].map((id) => ({ id, payload: "0x00", block: 6 }));
  expect(events.record(twins, { number: 6, hash: done })).toEqual(twins);
});
