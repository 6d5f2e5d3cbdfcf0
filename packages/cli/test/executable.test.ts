// The single executable as users get it: with an empty PATH, in a folder full of traps, and with the checkout hidden.
// The tests run in order, and each uses the files of those before it.

import { afterAll, beforeAll, expect, onTestFinished, setDefaultTimeout, test } from "bun:test";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, relative, resolve } from "node:path";
import { findFoundry, startAnvil } from "@msig/contracts";
import { ServiceClient } from "@msig/ts-api/client";
import { JsonRpcProvider } from "ethers";
import { redisTest, startRedis } from "../../service/test/redis.ts";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { until } from "../../ts-api/test/until.ts";

setDefaultTimeout(120_000);
const scratch = scratchFolders();
const CHECKOUT = resolve(import.meta.dir, "../../..");
const [cwd, TMPDIR, MSIG] = [scratch(), scratch(), join(scratch(), "msig")];
const SPRUNG = join(cwd, "sprung");
const PAYEE = `0x${"22".repeat(20)}`;

const anvil = await startAnvil();
const provider = new JsonRpcProvider(anvil.rpcUrl, undefined, { cacheTimeout: -1 });
afterAll(async () => {
  provider.destroy();
  await anvil[Symbol.asyncDispose]();
});
const ENV = {
  PATH: "",
  TMPDIR,
  MSIG_PASSWORD: "a password for the test",
  MSIG_RPC_URL: anvil.rpcUrl,
  MSIG_PRIVATE_KEY: anvil.privateKey,
};

/** A prefix that runs a command in a mount namespace of its own, with an empty file system over `folder`. */
function emptied(folder, options = "rw") {
  const script = `${Bun.which("mount")} -t tmpfs -o ${options} none "$0" && exec "$@"`;
  return [Bun.which("unshare") ?? "/bin/false", "--map-root-user", "--mount", "/bin/sh", "-c", script, folder];
}
const CAN_MOUNT = process.platform === "linux" && Bun.spawnSync([...emptied(CHECKOUT), "/bin/true"], { cwd }).success;
const HIDDEN = CAN_MOUNT ? emptied(CHECKOUT) : [];
const mountTest = (name, body) =>
  CAN_MOUNT ? test(name, body) : test.skip(`${name} (skipped: this user cannot make a mount namespace)`, body);

function spawn(line, { env = {}, prefix = HIDDEN, file = MSIG } = {}) {
  const args = line.split(" ");
  return Bun.spawn([...prefix, file, ...args], { cwd, env: { ...ENV, ...env }, stderr: "pipe" });
}

async function attempt(line, options) {
  const child = spawn(line, options);
  const [stdout, stderr, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  return { code, stdout, stderr };
}

async function msig(line, options) {
  const { code, stdout, stderr } = await attempt(`${line} --json`, options);
  if (code !== 0) throw new Error(`msig ${line} exited with ${code}:\n${stderr}`);
  return JSON.parse(stdout);
}

/** Starts a command that runs until it is stopped, and returns its report. `stop` returns its log. */
async function start(line) {
  const child = spawn(`${line} --json`);
  onTestFinished(() => child.kill("SIGKILL"));
  const log = child.stderr.text();
  const { value } = await child.stdout.getReader().read();
  const report = JSON.parse(Buffer.from(value ?? "{}").toString());
  if (!value || report.error) throw new Error(`msig ${line} did not start:\n${await log}`);
  const stop = async () => {
    child.kill();
    expect(await child.exited).toBe(0);
    return log;
  };
  return { ...report, stop };
}

function write(files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), content, { mode: 0o755 });
  }
}

const TRAP = `require("node:fs").writeFileSync(${JSON.stringify(SPRUNG)}, __filename);`;
const BINARIES = `${process.platform}-${process.arch === "x64" ? "amd64" : process.arch}`;
const TRAPS = {
  "trap.cjs": TRAP,
  ".env": "MSIG_KERNEL=nonsense\nFROM_DOT_ENV=1\n",
  "bunfig.toml": 'preload = ["./trap.cjs"]\n',
  "tsconfig.json": JSON.stringify({ compilerOptions: { paths: { aliased: ["./trap.cjs"] } } }),
  "package.json": JSON.stringify({ imports: { "#mapped": "./trap.cjs" } }),
  // An empty PATH means the working directory to a shell.
  anvil: `#!/bin/sh\n: > '${SPRUNG}'\n`,
  "node_modules/@foundry-rs/anvil/package.json": "{}",
  [`node_modules/@foundry-rs/anvil-${BINARIES}/bin/anvil`]: `#!/bin/sh\n: > '${SPRUNG}'\n`,
  // BullMQ tries to load these.
  "node_modules/msgpackr-extract/index.js": TRAP,
  [`node_modules/@msgpackr-extract/msgpackr-extract-${process.platform}-${process.arch}/index.js`]: TRAP,
};

const POLICY = {
  "limits.ts": "export const MOST: bigint = 1000n;",
  "policy.ts": `
    import { MOST } from "./limits.ts";
    for (const name of ["aliased", "#mapped"]) await import(name).catch(() => {});
    export default ({ message }) => (process.env.FROM_DOT_ENV ? "it obeyed .env" : message.calls[0].value <= MOST);`,
};

beforeAll(async () => {
  await Bun.$`${process.execPath} ${CHECKOUT}/scripts/executable/build.ts ${MSIG}`.quiet();
  write({ ...TRAPS, ...POLICY });
});

test("it is under 150 MB, holds no path of this machine, and carries its licences", async () => {
  expect(statSync(MSIG).size).toBeLessThan(150_000_000);
  const bytes = readFileSync(MSIG);
  const paths = [`${CHECKOUT}/packages`, `${CHECKOUT}/node_modules`, join(homedir(), ".cargo")];
  expect(paths.filter((path) => bytes.includes(path))).toEqual([]);
  const { stdout } = await attempt("--licenses");
  for (const words of ["GNU GENERAL PUBLIC LICENSE", "@openzeppelin/contracts", "bullmq", "ark-groth16", "Bun 1."]) {
    expect(stdout).toContain(words);
  }
});

mountTest("the checkout is out of reach in these tests", async () => {
  const look = (prefix) => attempt(join(CHECKOUT, "package.json"), { prefix, file: "/bin/ls" });
  expect([(await look([])).code, (await look(HIDDEN)).code]).toEqual([0, 2]);
});

test("the traps work on plain Bun", async () => {
  const { stdout } = await attempt("--print process.env.FROM_DOT_ENV", { prefix: [], file: process.execPath });
  expect([stdout, existsSync(SPRUNG)]).toEqual(["1\n", true]);
  rmSync(SPRUNG);
});

test("it makes keys and signs where its native core cannot be unpacked, and says what proving lacks", async () => {
  const env = { TMPDIR: join(cwd, "missing") };
  const keys = await Promise.all(["a", "b"].map((name) => msig(`keygen --out ${name}.key`, { env })));
  write({ "keys.txt": keys.map(({ publicKey }) => publicKey).join("\n") });
  expect((await msig("sign --key a.key --msg hi", { env })).messageHex).toBe("0x6869");

  await msig("set create keys.txt");
  const { code, stderr } = await attempt("setup", { env });
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/could not be unpacked and loaded in .*missing.*Set TMPDIR/),
  ]);
});

mountTest("it names a temporary folder that is full, read-only or noexec", async () => {
  const faults = { "size=1m": /ENOSPC/, ro: /EROFS/, noexec: /failed to map segment/ };
  for (const [options, fault] of Object.entries(faults)) {
    const { code, stderr } = await attempt("setup", { prefix: emptied(TMPDIR, options) });
    expect([code, stderr, stderr]).toEqual([1, expect.stringMatching(fault), expect.stringContaining("Set TMPDIR")]);
  }
});

test("it sets up, deploys an account, signs, proves and submits a payment", async () => {
  // TMPDIR may be a relative path.
  await msig("setup", { env: { TMPDIR: relative(cwd, TMPDIR) } });
  const { account } = await msig("deploy --account --threshold 2");
  await provider.send("anvil_setBalance", [account, "0xffff"]);
  await msig(`tx call --to ${PAYEE} --value 100`);
  for (const name of ["a", "b"]) {
    const { stdout } = await attempt(`sign --key ${name}.key --proposal proposal.json --yes`);
    write({ [`signatures/${name}.json`]: stdout });
  }
  await msig("prove --proposal proposal.json --signatures signatures");
  await msig("submit");
  expect(await provider.getBalance(PAYEE)).toBe(100n);
});

test("it serves the dashboard, and its validator signs what a policy on disk allows", async () => {
  const service = await start("serve --threshold 2 --port 0 --submit --poll-every 100ms");
  for (const name of readdirSync(join(CHECKOUT, "apps/dashboard/dist"))) {
    const response = await fetch(`${service.url}/${name === "index.html" ? "" : name}`);
    expect(await response.text()).toBe(readFileSync(join(CHECKOUT, "apps/dashboard/dist", name), "utf8"));
  }

  const { account } = await Bun.file(join(cwd, "deployment.json")).json();
  const validator = await start(
    `validator --key b.key --journal b.sqlite --to ${service.url} --contract ${account} --policy policy.ts --poll-every 100ms`,
  );
  await msig(`tx call --to ${PAYEE} --value 11 --force`);
  await msig(`sign --key a.key --proposal proposal.json --yes --to ${service.url}`);
  await until("the payment arrives", async () => (await provider.getBalance(PAYEE)) === 111n);
  for (const running of [validator, service]) {
    expect(JSON.parse((await running.stop()).trim().split("\n").at(-1))).toMatchObject({ level: "info" });
  }
});

test("a policy that imports a package is told to bundle it", async () => {
  write({ "needy.js": 'import "aliased";' });
  const flags = `--key b.key --journal needy.sqlite --to ${anvil.rpcUrl} --contract ${PAYEE} --policy needy.js`;
  expect(await attempt(`validator ${flags}`)).toMatchObject({ code: 1, stderr: expect.stringContaining("Bundle") });
});

redisTest("its worker proves for its service through Redis", async () => {
  const redis = await startRedis();
  const [service, worker] = await Promise.all([
    start(`serve --threshold 1 --port 0 --database queued.sqlite --redis ${redis.url}`),
    start(`worker --redis ${redis.url}`),
  ]);
  await msig(`sign --key a.key --msg queued --to ${service.url}`);
  const client = new ServiceClient(service.url);
  const [{ m }] = await client.messages();
  write({ "queued.json": JSON.stringify(await client.waitForProof(m)) });
  expect((await msig("verify queued.json --msg queued --threshold 1")).valid).toBe(true);
  await Promise.all([service.stop(), worker.stop()]);
});

test.each([
  ["demo --dir early", "anvil"],
  ["demo --bridge --dir early", "anvil"],
  ["contracts early --test", "forge"],
])("`%s` says that it needs %s before it does anything", async (line, tool) => {
  // npm's wrappers do not count, since they need Node and hide failures.
  const { code, stderr } = await attempt(line, { env: { PATH: join(CHECKOUT, "node_modules/.bin") }, prefix: [] });
  expect(stderr).toMatch(new RegExp(`needs Foundry's ${tool}.*\nInstall Foundry .* put ${tool} on the PATH`));
  expect([code, existsSync(join(cwd, "early"))]).toEqual([1, false]);
});

test("with Foundry on the PATH the demo runs, and forge compiles a project with the solc inside", async () => {
  // anvil reads a .env in its own working directory.
  write({ "bin/anvil": `#!/bin/sh\n[ -e .env ] && exit 1\nexec '${findFoundry("anvil")}' "$@"\n` });
  const options = { env: { PATH: join(cwd, "bin") }, prefix: [] };
  expect(await msig("demo --validators 2", options)).toMatchObject({ signedWeight: "2" });

  const { files } = await msig("contracts project");
  expect(files).toEqual(expect.arrayContaining(["README.md", "lib/openzeppelin-contracts/access/Ownable.sol"]));
  const project = join(cwd, "project");
  const forge = Bun.$`${findFoundry("forge")} build src/examples/MessageSender.sol`;
  await forge.cwd(project).env({ PATH: "", HOME: scratch() }).quiet();
  const { bytecode } = await Bun.file(join(project, "out/MessageSender.sol/MessageSender.json")).json();
  const { artifacts } = await Bun.file(join(CHECKOUT, "packages/contracts/prebuilt.json")).json();
  expect(bytecode.object).toBe(artifacts.messageSender.bytecode);
});

test.skipIf(process.platform === "darwin")(
  "where its prebuilt contracts do not fit, deploy compiles them (skipped on macOS, which runs no altered file)",
  async () => {
    // This copy's cache has another fingerprint, and a verifier that could not be deployed.
    const { fingerprint, artifacts } = await Bun.file(join(CHECKOUT, "packages/contracts/prebuilt.json")).json();
    const bytes = readFileSync(MSIG);
    bytes.write("0".repeat(64), bytes.indexOf(fingerprint));
    bytes.write("0xfe", bytes.indexOf(artifacts.verifier.bytecode));
    writeFileSync(`${MSIG}-stale`, bytes, { mode: 0o755 });
    const { verifier } = await msig("deploy --verifier-only", { file: `${MSIG}-stale` });
    expect(await provider.getCode(verifier)).not.toBe("0x");
  },
);

test("it cannot be turned into Bun, it has obeyed no file of its folder, and it has left nothing behind", async () => {
  const { code, stderr } = await attempt("trap.cjs", { env: { BUN_BE_BUN: "1" } });
  expect([code, stderr]).toEqual([70, expect.stringContaining("doesn't include the Bun command line")]);
  expect([existsSync(SPRUNG), readdirSync(TMPDIR)]).toEqual([false, []]);
});
