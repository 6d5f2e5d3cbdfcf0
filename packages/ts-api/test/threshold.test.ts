import { beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { sharedCommittee } from "../../contracts/test/committee.ts";
import { BelowThresholdError, createSet, Prover, parseThreshold, SecretKey, verifyProof } from "../src/index.ts";
import { resolveThreshold } from "../src/set/threshold.ts";
import { failure, scratchFolders } from "./support.ts";

setDefaultTimeout(120_000);
const scratch = scratchFolders();

test.each([
  ["43", 63n, 43n],
  [">42", 63n, 43n],
  ["2/3", 63n, 42n],
  [">2/3", 63n, 43n],
  [" >= 2 / 3 ", 63n, 42n],
  ["2/3", 64n, 43n],
  [">2/3", 64n, 43n],
  ["67%", 100n, 67n],
  ["7%", 100n, 7n],
  ["66.7%", 3n, 3n],
  [">50%", 4n, 3n],
  [">0%", 4n, 1n],
  ["100%", 4n, 4n],
  [">2/3", 3n * 2n ** 95n, 2n ** 96n + 1n],
])("%j of %p is %p", (text, total, weight) => {
  expect(parseThreshold(text, total)).toBe(weight);
});

test.each(["0", "0%", "0/3", "64", ">63", ">100%", "4/3", "1/0", "0.67", "-1", "<2/3", "1e1", "1,000", "", 43])(
  "%j of 63 is refused",
  async (text) => {
    expect((await failure(() => parseThreshold(text, 63n))).code).toBe("INVALID_ARGUMENT");
  },
);

test("a share needs a total", async () => {
  expect(resolveThreshold("43", undefined)).toBe(43n);
  expect((await failure(() => resolveThreshold("2/3", undefined))).message).toContain("total weight is not known");
  expect((await failure(() => parseThreshold("43", undefined))).code).toBe("INVALID_ARGUMENT");
});

describe("proving with a threshold", () => {
  const message = "hi";
  const keys = [SecretKey.generate(), SecretKey.generate(), SecretKey.generate()];
  const set = createSet(keys.map(({ publicKey }, slot) => ({ publicKey, weight: [1n, 3n, 5n][slot] })));
  const [one, three, five] = keys.map((key) => key.sign(message));
  let prover: Prover;

  beforeAll(async () => {
    const { writeTo } = await sharedCommittee(set.capacity);
    prover = await Prover.load(writeTo(scratch()), { set, resident: false });
    return () => prover.dispose();
  });

  test("publishes the total, or only the threshold", async () => {
    const request = { message, signatures: [three, five], threshold: "2/3" };
    expect(await prover.prove(request)).toMatchObject({ signedWeight: 8n, validWeight: 8n, threshold: 6n });
    const { proof, ...claimed } = await prover.prove({ ...request, claimThreshold: true });
    expect(claimed).toMatchObject({ signedWeight: 6n, validWeight: 8n, threshold: 6n });
    const check = (threshold) => verifyProof(proof, { verifyingKey: prover.verifyingKey, root: set.root, threshold });
    expect(await check(6n)).toEqual({ valid: true, signedWeight: 6n });
    expect(await check(7n)).toEqual({ valid: false, reason: expect.stringContaining("1 is missing") });
  });

  test("counts a repeated signature once, and says what is missing before it starts", async () => {
    const stages = [];
    const signatures = [three, three, one, keys[2].sign("ho")];
    const error = await failure(() =>
      prover.prove({ message, signatures, threshold: 6n }, { onProgress: ({ stage }) => stages.push(stage) }),
    );
    expect(error).toBeInstanceOf(BelowThresholdError);
    expect(error).toMatchObject({ code: "INSUFFICIENT_WEIGHT", signedWeight: 4n, missingWeight: 2n, signers: [0, 1] });
    expect(error.rejected.map(({ slot }) => slot)).toEqual([1, 2]);
    expect(stages).toEqual([]);
  });

  test("misses all of it when nobody signed", async () => {
    const error = await failure(() => prover.prove({ message: "ho", signatures: [one], threshold: "100%" }));
    expect(error).toMatchObject({ missingWeight: 9n, rejected: [{ reason: "it is for another message" }] });
  });

  test.each([{ claimThreshold: true }, { threshold: 5n, claim: 4n }, { threshold: 10n }])(
    "refuses %p",
    async (terms) => {
      expect((await failure(() => prover.prove({ message, signatures: [five], ...terms }))).code).toBe(
        "INVALID_ARGUMENT",
      );
    },
  );
});
