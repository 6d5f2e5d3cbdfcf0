import { expect, onTestFinished, setDefaultTimeout, test } from "bun:test";
import { OpenAPIHono } from "@hono/zod-openapi";
import { hashMessage, readProof, readVerifyingKey, verifyProof, writeSet } from "@msig/ts-api";
import { chromiumTest } from "../../ts-api/test/chromium.ts";
import { until } from "../../ts-api/test/until.ts";
import { addPageRoutes } from "../src/http/page.ts";
import { linkIs, overflow, panel, row, sees, visit } from "./dashboard.ts";
import { harness } from "./harness.ts";

setDefaultTimeout(300_000);
const { folder, scratch, serve, set, post } = await harness();
const TOKEN = "a-token-for-the-tests";
const HTML = `<img src=x onerror="document.title='ran'"><script>1</script>`;

const focused = (page) => page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent);

/** The service under a path. While `isMute`, connections stay open and pass nothing on. */
function proxyOf(url) {
  const [path, proxy] = ["/ops/msig/", { isMute: false, url: "" }];
  const pass = async (request) => {
    const [, rest] = request.url.split(path);
    if (rest === undefined) return new Response(null, { status: 404 });
    const answer = await fetch(`${url}/${rest}`, { signal: request.signal });
    const transform = (chunk, out) => void (proxy.isMute || out.enqueue(chunk));
    return new Response(answer.body.pipeThrough(new TransformStream({ transform })), answer);
  };
  const error = () => new Response(null, { status: 502 });
  const server = Bun.serve({ hostname: "127.0.0.1", port: 0, idleTimeout: 0, fetch: pass, error });
  onTestFinished(() => void server.stop(true));
  return Object.assign(proxy, { url: server.url.origin + path });
}

test("the files come under a policy that allows nothing from elsewhere, and are not sent twice", async () => {
  const app = new OpenAPIHono();
  addPageRoutes(app);
  const { headers } = await app.request("/");
  const policy = headers.get("Content-Security-Policy");
  expect(policy).toContain("default-src 'none'");
  expect(new Set(policy.split("; ").map((rule) => rule.replace(/^\S+ /, "")))).toEqual(
    new Set(["'none'", "'self'", "'script'"]),
  );
  expect([headers.get("X-Content-Type-Options"), headers.get("X-Frame-Options")]).toEqual(["nosniff", "DENY"]);
  expect((await app.request("/", { headers: { "If-None-Match": headers.get("ETag") } })).status).toBe(304);
});

test("a page that is not built says what to run", async () => {
  const app = new OpenAPIHono();
  addPageRoutes(app, scratch());
  const answer = await app.request("/");
  expect([answer.status, await answer.text()]).toEqual([503, expect.stringContaining("npm run build")]);
});

chromiumTest("from empty to a proof, by keyboard, with HTML that stays text", async (page) => {
  const dir = folder();
  await writeSet(dir, { ...set, validators: set.validators.with(0, { ...set.validators[0], name: HTML }) });
  const server = await serve(dir);
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  const wasClean = await visit(page, server.url);
  await sees(panel(page, "Messages"), `--to ${server.url}`);
  await sees(panel(page, "Latency"), "No proof yet");
  await sees(panel(page, "Overview"), /^development$/);

  const { m } = await post(server.client, HTML, [0]);
  await sees(row(page, HTML), "1 / 3");
  await sees(row(page, HTML), "collecting");
  await post(server.client, HTML, [1, 2]);
  await sees(row(page, HTML), "proved");
  await panel(page, "Latency")
    .getByRole("row", { name: /^witness .*\d m?s/ })
    .waitFor();
  await sees(panel(page, "Validators").getByRole("row").filter({ hasText: HTML }), "100%");
  await sees(panel(page, "Validators").getByRole("row").last(), /^0%$/);
  await page.getByRole("img", { name: /^Memory in the last 1 min: from \d.* to \d/ }).waitFor();

  await post(server.client, "newer", [0]);
  await row(page, "newer").waitFor();
  for (let stops = 0; (await focused(page)) !== "newer"; stops++) {
    expect(stops).toBeLessThan(5);
    await page.keyboard.press("Tab");
  }
  await page.keyboard.press("ArrowDown");
  await sees(page, "Paused while");
  // More than the list holds, so the focused row would have left it.
  for (let index = 0; index < 55; index++) await post(server.client, `later ${index}`, [3]);
  await post(server.client, "newer", [1]);
  await sees(row(page, "newer"), "2 / 3");
  expect(await focused(page)).toBe(HTML);

  await page.keyboard.press("Enter");
  const dialog = page.getByRole("dialog");
  await sees(dialog, HTML);
  expect(await page.locator("main img, main script").count()).toBe(0);
  const [download] = await Promise.all([page.waitForEvent("download"), dialog.getByText("Download").press("Enter")]);
  const trusted = { verifyingKey: await readVerifyingKey(dir), root: set.root, message: HTML };
  expect(await verifyProof(await readProof(await download.path()), trusted)).toMatchObject({ valid: true });
  await dialog.getByText("Copy").press("Enter");
  await sees(dialog, "Copied.");
  const copied = await page.evaluate(() => navigator.clipboard.readText());
  expect(JSON.parse(copied)).toEqual((await server.client.message(m)).proof);

  await page.setViewportSize({ width: 320, height: 640 });
  expect(await dialog.evaluate((it) => it.scrollWidth - it.clientWidth)).toBe(0);
  await page.keyboard.press("Escape");
  await dialog.waitFor({ state: "detached" });
  expect([await focused(page), await overflow(page)]).toEqual([HTML, 0]);

  await page.keyboard.press("Tab");
  expect(await focused(page)).toBe("Find a validator");
  await row(page, "later 54").waitFor();
  // The two that others have signed stay on the page.
  expect(await row(page, "later").count()).toBe(48);
  await page.getByLabel("Open a message by its hash").fill(m);
  await page.keyboard.press("Enter");
  await sees(dialog, HTML);
  wasClean();
});

chromiumTest("it asks for the token, keeps it out of URLs, and outlasts a restart", async (page) => {
  const [dir, env] = [folder(), { MSIG_TOKEN: TOKEN }];
  const server = await serve(dir, [], env);
  await post(server.client, "before", [0]);
  const wasClean = await visit(page, server.url);
  await page.getByLabel("Token").fill("not-the-token");
  await page.keyboard.press("Enter");
  await sees(page.getByRole("alert"), "refused that token");
  await page.keyboard.type(TOKEN);
  await page.keyboard.press("Enter");
  await linkIs(page, "Live");
  await page.reload();
  await row(page, "before").waitFor();
  expect(await page.evaluate(() => [Object.values(sessionStorage), localStorage.length])).toEqual([[TOKEN], 0]);

  await server.stop("SIGKILL");
  await linkIs(page, "Disconnected");
  await sees(page, "The figures below are old");
  await sees(page, /Trying again in ([2-9]|\d\d) s/);
  expect(await row(page, "before").count()).toBe(1);
  await page.setViewportSize({ width: 320, height: 640 });
  expect(await overflow(page)).toBe(0);

  await serve(dir, ["--port", new URL(server.url).port], env);
  await post(server.client, "after", [0]);
  await row(page, "after").waitFor();
  await linkIs(page, "Live");
  expect(await page.getByText("are old").count()).toBe(0);
  expect(wasClean({ expected: /^Failed to load resource/ }).join()).not.toContain(TOKEN);
});

chromiumTest("it works under a proxy's path, follows the theme, and notices a silent stream", async (page) => {
  const proxy = proxyOf((await serve(folder())).url);
  await page.emulateMedia({ colorScheme: "dark", reducedMotion: "reduce" });
  const wasClean = await visit(page, proxy.url);
  await linkIs(page, "Live");
  const style = (selector, name) => page.$eval(selector, (it, name) => getComputedStyle(it)[name], name);
  const themeIs = (theme) =>
    until(`the page is ${theme}`, async () => {
      const red = Number((await style("body", "backgroundColor")).match(/\d+/));
      return theme === "dark" ? red < 50 : red > 200;
    });
  await themeIs("dark");
  await page.getByRole("radio", { name: "Auto" }).press("ArrowRight");
  await themeIs("light");
  await page.reload();
  await linkIs(page, "Live");
  await themeIs("light");
  expect(await style(".bar > span", "transitionDuration")).toBe("0s");

  proxy.isMute = true;
  await sees(page.getByRole("alert"), "sent nothing for 10 seconds");
  proxy.isMute = false;
  await linkIs(page, "Live");
  wasClean();
});

// A real set of this size, or a chain, would cost minutes, so these two answers are the test's own.
chromiumTest("1,024 validators can be searched and sorted, and a transaction is shown", async (page) => {
  const server = await serve(folder());
  const validators = Array.from({ length: 1024 }, (_, slot) => {
    const weight = String(2n ** 95n + BigInt(slot));
    return {
      slot,
      publicKey: hashMessage(`${slot}`),
      name: `node-${slot}`,
      weight,
      storedBytes: 0,
      signed: slot === 700 ? 0 : 90,
    };
  });
  const transaction = { status: "executed", hash: hashMessage("a transaction"), blockNumber: 1234, gasUsed: 250_000 };
  const message = { ...(await server.client.message((await post(server.client, "0xff00", [0])).m)), transaction };
  await page.route("**/v1/validators", (route) => route.fulfill({ json: { messages: 100, validators } }));
  await page.route("**/v1/messages?*", (route) => route.fulfill({ json: { messages: [message] } }));
  await page.route("**/v1/messages/*", (route) => route.fulfill({ json: message }));
  const wasClean = await visit(page, server.url);

  const list = panel(page, "Validators");
  const firstIs = (name) => sees(list.getByRole("rowheader").first(), new RegExp(`^${name}$`));
  await sees(list, "1,023 signed half or more");
  await list.getByText("Next").click();
  await sees(list, "9 to 16 of 1,024");
  await list.getByLabel("Least active").check();
  await firstIs("node-700");
  await list.getByRole("radio", { name: "Weight" }).check();
  await firstIs("node-1023");
  await list.getByLabel("Find a validator").fill(validators[77].publicKey);
  await firstIs("node-77");

  await sees(row(page, "0xff00"), "executed");
  await page.setViewportSize({ width: 320, height: 640 });
  expect([await overflow(page), await list.evaluate((it) => it.scrollWidth - it.clientWidth)]).toEqual([0, 0]);
  await page.getByRole("button", { name: "0xff00" }).click();
  await sees(page.getByRole("dialog"), "in block 1,234, for 250,000 gas");
  await sees(page.getByRole("dialog"), transaction.hash);
  wasClean();
});
