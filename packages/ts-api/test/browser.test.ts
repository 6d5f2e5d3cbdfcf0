import { expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { decryptKey, verifySignature } from "../src/signer/index.ts";
import { chromiumTest } from "./chromium.ts";

setDefaultTimeout(120_000);

// A browser build fills in for Node's modules without a word, so look at what it was asked for.
const imports = new Set();
const watchImports = {
  name: "watch imports",
  setup: (build) => build.onResolve({ filter: /./ }, ({ path, importer }) => void (importer && imports.add(path))),
};
const entrypoints = [Bun.resolveSync("@msig/ts-api/signer", join(import.meta.dir, ".."))];
const bundle = await (await Bun.build({ entrypoints, target: "browser", plugins: [watchImports] })).outputs[0].text();

test("the signer's browser bundle takes in no Node or native module", () => {
  const packages = [...imports].filter((path) => !path.startsWith(".")).map((path) => path.split("/", 2).join("/"));
  expect([...new Set(packages)].sort()).toEqual(["@noble/ciphers", "@noble/curves", "@noble/hashes"]);
});

chromiumTest("Chromium makes, encrypts, decrypts and signs with a key", async (page) => {
  const [password, message] = ["Grüße 🔑", "Hello from a page"];
  const { stored, signatures, refusal } = await page.evaluate(
    async ({ bundle, password, message }) => {
      const url = URL.createObjectURL(new Blob([bundle], { type: "text/javascript" }));
      const { SecretKey, encryptKey, decryptKey } = await import(url);
      const stored = JSON.stringify(await encryptKey(SecretKey.generate(), password, { suite: "mimc" }));
      const refusal = await decryptKey(JSON.parse(stored), "guess").catch(({ code }) => code);
      const { key, suite } = await decryptKey(JSON.parse(stored), password);
      return { stored, refusal, signatures: [key.sign(message, suite), key.sign(message)] };
    },
    { bundle, password, message },
  );

  expect(refusal).toBe("WRONG_PASSWORD");
  expect(signatures.map(({ suite }) => suite)).toEqual(["mimc", "poseidon2"]);
  const { publicKey } = (await decryptKey(JSON.parse(stored), password)).key;
  for (const { signature, suite } of signatures) {
    expect(verifySignature({ publicKey, signature, suite, message })).toBe(true);
    expect(verifySignature({ publicKey, signature, suite, message: "Another" })).toBe(false);
  }
});
