import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { measureGas } from "./gas/measure.ts";
import { MANUAL, PROTOTYPE, SNAPSHOT, withTables } from "./gas/snapshot.ts";

setDefaultTimeout(120_000);

const UPDATE = "If the change is meant, run: bun packages/contracts/scripts/gas.ts";

const measured = await measureGas();
const { slots4, slots1024, dearest } = measured;

test("gas is as in the snapshot", async () => {
  expect(measured, UPDATE).toEqual(await SNAPSHOT.json());
});

test("the manual's tables are the snapshot's", async () => {
  const manual = await MANUAL.text();
  expect(manual, UPDATE).toBe(withTables(manual, await SNAPSHOT.json()));
});

describe.each(Object.entries(PROTOTYPE))("%s", (name, quoted) => {
  test("costs no more than the prototype's, for the dearest proof", () => {
    expect(dearest[name].gas).toBeLessThanOrEqual(quoted);
    expect(Math.max(slots4[name].gas, slots1024[name].gas)).toBeLessThanOrEqual(dearest[name].gas);
  });

  test("costs the same for 4 slots as for 1,024, apart from calldata and hint bits", () => {
    for (const stored of [slots4, slots1024]) {
      const compressed = name === "verifyCompressedProof";
      expect(stored[name].execution).toBe(
        compressed ? dearest.executionByHints[stored.hints] : dearest[name].execution,
      );
    }
  });
});
