import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { KEY, keystore } from "../../chain/test/keystores.ts";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { chainOptions } from "../src/flags/wallet.ts";
import { BIN } from "./run.ts";

const dir = scratchFolders()();
const [wallet, file] = [join(dir, "wallet.json"), join(dir, "password")];
const latin1 = (text) => Buffer.from(text, "latin1");

/** The key that the commands' options give, for a keystore under `password`. No node is contacted. */
async function unlock(password, options = {}) {
  writeFileSync(wallet, JSON.stringify(keystore(password)));
  const context = { options: { rpcUrl: "unused", keystore: wallet, ...options }, work: { onWarning() {} } };
  return (await chainOptions(context)).privateKey;
}

test.each([
  ["nothing", "", ""],
  ["only a line end", "\r\n", ""],
  ["only a mark, in UTF-16", Buffer.from("\ufeff\r\n", "utf16le"), ""],
  ["only spaces", "  \n", "  "],
  ["a line for each of geth's accounts", "one\r\ntwo\r\n", "one"],
  ["an empty first line", "\ntwo\n", ""],
  ["a blank line above the password", "\ntwo\n", "two"],
  ["a byte-order mark", "\ufeffgrößer\r\n", "größer"],
  ["a byte-order mark that geth took in", "\ufeffgrößer\r\n", "\ufeffgrößer"],
  ["UTF-16", Buffer.from("\ufeffпароль\r\n", "utf16le"), "пароль"],
  ["spaces that an editor left", "one  \n", "one"],
  ["a code page", latin1("größer\n"), "größer"],
  ["bytes that are not text", latin1("\x00\x1b\xff\x80\n"), latin1("\x00\x1b\xff\x80")],
])("a password file with %s opens a keystore", async (_, content, password) => {
  writeFileSync(file, content);
  expect(await unlock(password, { keystorePasswordFile: file })).toBe(KEY);
});

test.each(["", "a\x1bb"])("the variable may hold %j", async (password) => {
  process.env.MSIG_KEYSTORE_PASSWORD = password;
  expect(await unlock(password).finally(() => delete process.env.MSIG_KEYSTORE_PASSWORD)).toBe(KEY);
});

test("Enter alone at the prompt gives the empty password", async () => {
  writeFileSync(wallet, JSON.stringify(keystore("")));
  let shown = "";
  const data = (terminal, bytes) => {
    const wasAsked = shown.includes("Password for");
    shown += Buffer.from(bytes);
    if (!wasAsked && shown.includes("Password for")) terminal.write("\r");
  };
  using node = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: () => new Response(null, { status: 500 }) });
  const args = ["deploy", "--threshold", "1", "--rpc-url", node.url.href, "--keystore", wallet];
  await Bun.spawn([process.execPath, BIN, ...args], { cwd: dir, terminal: { data } }).exited;
  // The folder has no keys, so with the wallet open the command stops there.
  expect(shown).toMatch(/Password for.*verification_key\.json does not exist/s);
}, 30_000);
