// The library inside other people's programs: their proxies, realms, bundlers and versions of Node.

import { afterAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import { buildSync } from "esbuild";
import { BIN, run } from "../../cli/test/run.ts";
import { buildTree, hashBatch, hashMessage, SecretKey, verifyMerkleProof, verifySignature } from "../src/index.ts";
import { scratchFolders } from "./support.ts";

setDefaultTimeout(120_000);
const ROOT = join(import.meta.dir, "../../..");
const scratch = scratchFolders();

/** A project that has this checkout as `msig-prover`. */
function project(files) {
  const cwd = scratch();
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(ROOT, join(cwd, "node_modules/msig-prover"));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  return cwd;
}

describe("with a proxy in the environment", () => {
  const proxied = [];
  const listen = (fetch) => Bun.serve({ hostname: "127.0.0.1", port: 0, fetch });
  const proxy = listen(({ url }) => proxied.push(url) && Response.json({ by: "proxy" }));
  const service = listen(() => Response.json({ by: "service" }));
  afterAll(() => Promise.all([proxy.stop(true), service.stop(true)]));
  const env = { NO_PROXY: "", no_proxy: "", http_proxy: proxy.url.origin, HTTP_PROXY: proxy.url.origin };

  test("the demo goes direct to its chain", async () => {
    const { code } = await run([process.execPath, BIN, "demo", "--validators", "2"], { cwd: scratch(), env });
    expect([code, proxied]).toEqual([0, []]);
  });

  test.each([
    ["Bun", [process.execPath]],
    ["Deno", [join(ROOT, "node_modules/.bin/deno"), "run", "--no-lock", "-A"]],
  ])("under %s, the client goes direct to loopback, and through the proxy to another host", async (_, runtime) => {
    const script = `import { ServiceClient } from "msig-prover/client";
      for (const host of ["127.0.0.1", "localhost", "service.invalid"])
        console.log((await new ServiceClient("http://" + host + ":${service.port}").status()).by);`;
    const cwd = project({ "main.mjs": script, "package.json": '{ "dependencies": { "msig-prover": "*" } }' });
    const { stdout, stderr } = await run([...runtime, "main.mjs"], { cwd, env: { ...env, DENO_NO_UPDATE_CHECK: "1" } });
    expect(stdout + stderr).toBe("service\nservice\nproxy\n");
  });
});

describe.each([
  ["a Uint8Array", "Uint8Array.from(bytes)"],
  ["a Buffer", "(class Buffer extends Uint8Array {}).from([0, ...bytes]).subarray(1)"],
])("%s of another realm", (_, code) => {
  const foreign = (bytes) => runInNewContext(code, { bytes: [...bytes] });
  const leaves = [1, 2, 3].map((byte) => new Uint8Array(32).fill(byte));

  test("is a message", () => {
    expect(hashMessage(foreign([1, 2]))).toBe(hashMessage("0x0102"));
    expect(verifySignature({ ...SecretKey.generate().sign(foreign([1, 2])), message: "0x0102" })).toBe(true);
  });

  test("is a leaf, a node and a root", async () => {
    const hash = "keccak256";
    expect(await hashBatch(leaves.map(foreign), { hash })).toEqual(await hashBatch(leaves, { hash }));
    const tree = await buildTree(leaves.map(foreign), { hash });
    const { leaf, path, ...rest } = await tree.prove(leaves.map(foreign), 1);
    const proof = { ...rest, leaf: foreign(leaf), path: path.map((group) => group.map(foreign)) };
    expect(verifyMerkleProof(proof, { root: foreign(tree.root), leafCount: 3, hash })).toBe(true);
  });
});

describe("bundlers", () => {
  const NATIVE = `import { hashBatch } from "msig-prover";
    hashBatch([new Uint8Array(1)], { hash: "keccak256" }).then(([d]) => console.log(d.length), (e) => console.log(e.code, e.message));`;
  const PURE = `import { ServiceClient } from "msig-prover/client";
    import { SecretKey, verifySignature } from "msig-prover/signer";
    console.log(verifySignature({ ...SecretKey.generate().sign("a"), message: "a" }), typeof ServiceClient);`;

  const esbuild = (format) => async (cwd, platform, external) => {
    const outfile = join(cwd, format === "esm" ? "out.mjs" : "out.cjs");
    const options = { bundle: true, format, platform, outfile, external, logLevel: "error" };
    buildSync({ ...options, entryPoints: [join(cwd, "main.mjs")] });
    return outfile;
  };
  const webpack = async (cwd, platform, external) => {
    const config = {
      mode: "none",
      entry: "./main.mjs",
      target: platform === "node" ? "node" : "web",
      output: { path: cwd, filename: "out.cjs", publicPath: "" },
      externals: Object.fromEntries(external.map((name) => [name, `commonjs ${name}`])),
    };
    const script = `require(${JSON.stringify(join(ROOT, "node_modules/webpack"))})(${JSON.stringify(config)},
      (error, stats) => process.stdout.write(String(error ?? stats.toString("errors-warnings"))))`;
    expect(await run(["node", "-e", script], { cwd })).toMatchObject({
      code: 0,
      stdout: "webpack compiled successfully",
    });
    return join(cwd, "out.cjs");
  };

  describe.each([
    ["esbuild, to CommonJS", esbuild("cjs")],
    ["esbuild, to a module", esbuild("esm")],
    ["webpack", webpack],
  ])("%s", (_, bundle) => {
    const printed = async (source, platform, external = []) => {
      const cwd = project({ "main.mjs": source });
      const { stdout, stderr } = await run(["node", await bundle(cwd, platform, external)], { cwd });
      return stdout + stderr;
    };
    test("a bundled library says to mark it external", async () => {
      expect(await printed(NATIVE, "node")).toMatch(/^NOT_BUILT .*Mark the package external/);
    });
    test("which works", async () => expect(await printed(NATIVE, "node", ["msig-prover"])).toBe("32\n"));
    test("the signer and the client bundle for a browser", async () => {
      expect(await printed(PURE, "browser")).toBe("true function\n");
    });
  });
});

test.each(["dependencies", "devDependencies"])("all %s take the oldest Node that we promise", (kind) => {
  const manifest = (folder) => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const own = manifest(ROOT);
  const oldest = `${own.engines.node.replace(">=", "")}.0`;
  const locate = (name, from) => [from, ROOT].map((at) => join(at, "node_modules", name)).find(existsSync) ?? [];
  const folders = new Set(Object.keys(own[kind]).flatMap((name) => locate(name, ROOT)));
  for (const folder of folders) {
    const { dependencies, optionalDependencies } = manifest(folder);
    const names = Object.keys({ ...dependencies, ...optionalDependencies });
    for (const found of names.flatMap((name) => locate(name, folder))) folders.add(found);
  }
  expect(folders.size).toBeGreaterThan(50);
  const refusing = [...folders]
    .map(manifest)
    .filter(({ engines }) => !Bun.semver.satisfies(oldest, engines?.node ?? "*"));
  expect(refusing.map(({ name }) => name)).toEqual([]);
});
