import { beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { ADDON, jsonOf, PROGRAM, RUNTIMES, writeFixture } from "./fixture.ts";

setDefaultTimeout(120_000);
const scratch = scratchFolders();
const dir = scratch();
beforeAll(() => writeFixture(dir));

describe.each(Object.keys(RUNTIMES))("under %s", (runtime) => {
  const play = (scenario: string) => jsonOf([...RUNTIMES[runtime], PROGRAM, ADDON, scenario], scratch({ copyOf: dir }));

  test("workers load the addon one after another, and the main thread last", async () => {
    expect(await play("workersInTurn")).toEqual([true, true, true, true, true]);
  });

  test("workers that are terminated in mid-proof leave the others and the main thread working", async () => {
    expect(await play("workersTerminated")).toEqual(["working", "working", true, "working", true]);
  });

  test("the setup of a terminated worker is cancelled", async () => {
    expect(await play("setupTerminated")).toEqual({ verified: true, keyWritten: false });
  });
});
