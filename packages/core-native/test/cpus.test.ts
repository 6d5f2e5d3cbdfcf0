// The one addon on older x86-64 CPUs, which qemu emulates. It stops a program at any instruction that its model lacks.

import { beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { ADDON, jsonOf, PROGRAM, writeFixture } from "./fixture.ts";

setDefaultTimeout(120_000);
const dir = scratchFolders()();

const reason =
  (`${process.platform} ${process.arch}` !== "linux x64" && "it needs Linux on x86-64") ||
  (!Bun.which("qemu-x86_64") && !process.env.CI && "qemu-user is not installed");

describe.skipIf(Boolean(reason))(`on an emulated CPU${reason ? ` (skipped: ${reason})` : ""}`, () => {
  beforeAll(() => writeFixture(dir));

  test.each([
    ["Nehalem", "scalar", ["avx2", "neon", "ifma"]],
    ["SandyBridge", "scalar", ["avx2", "neon", "ifma"]],
    ["Haswell", "avx2", ["neon", "ifma"]],
  ])("%s proves on %s, and is refused the kernels that it lacks", async (cpu, kernel, refused) => {
    const command = ["qemu-x86_64", "-cpu", cpu, Bun.which("node"), "--jitless", PROGRAM, ADDON, "kernels"];
    expect(await jsonOf(command, dir, { MSIG_KERNEL: "" })).toEqual({ kernel, verified: true, refused });
  });
});
