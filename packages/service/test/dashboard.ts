// The dashboard in Chromium, built from its present source.

import { expect } from "bun:test";
import { buildDashboard } from "../../../apps/dashboard/build.ts";
import { until } from "../../ts-api/test/until.ts";

await buildDashboard();

/** Opens the page. Call what it returns at the end: it fails if the page erred, or asked anything outside `url`. */
export async function visit(page, url) {
  const [errors, requests] = [[], []];
  page.setDefaultTimeout(60_000);
  page.on("console", (message) => ["error", "warning"].includes(message.type()) && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(String(error)));
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(url);
  return ({ expected = /^$/ } = {}) => {
    expect(errors.filter((error) => !expected.test(error))).toEqual([]);
    expect(requests.filter((request) => !request.replace(/^blob:/, "").startsWith(url))).toEqual([]);
    expect(requests).toContain(new URL("v1/events", url).href);
    return requests;
  };
}

export const panel = (page, name) => page.getByRole("region", { name, exact: true });
export const sees = (scope, text) => scope.getByText(text).first().waitFor();
export const row = (page, text) => panel(page, "Messages").getByRole("row").filter({ hasText: text });
export const linkIs = (page, state) => sees(page.getByRole("status", { name: "Connection" }), state);
export const overflow = (page) =>
  page.evaluate(() => document.documentElement.scrollWidth - document.documentElement.clientWidth);

/** The text that stands beside a label, on one line. */
export async function fact(scope, name) {
  return (await scope.locator(`dt:text-is("${name}") + dd`).innerText()).replace(/\s+/g, " ").trim();
}

/** Opens the message whose row has `text`, for as long as `check` takes. */
export async function open(page, text, check) {
  const dialog = page.getByRole("dialog");
  await row(page, text).getByRole("button").click();
  await check(dialog);
  await page.keyboard.press("Escape");
  await dialog.waitFor({ state: "detached" });
}

/** A chart's figure, and the height in pixels of what its canvas has in colour. Axes and grid are grey. */
export async function readChart(scope, label) {
  // It is polled, a dozen charts at once.
  await Bun.sleep(250);
  return scope.locator("figure", { hasText: label }).evaluate((figure) => {
    const canvas = figure.querySelector("canvas");
    // Chromium warns when one canvas is read again and again.
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    copy.drawImage(canvas, 0, 0);
    const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
    const rows = new Set();
    for (let at = 0; at < data.length; at += 4) {
      if (data[at + 3] <= 16) continue;
      const rgb = [data[at], data[at + 1], data[at + 2]];
      if (Math.max(...rgb) - Math.min(...rgb) > 80) rows.add(Math.floor(at / 4 / canvas.width));
    }
    return { value: Number.parseFloat(figure.querySelector("b").textContent), height: rows.size };
  });
}

const FLAT = 4;

export function seesIdle(device) {
  return until("the rate is a flat line at zero", async () => {
    const { value, height } = await readChart(device, "Proofs per second");
    return value === 0 && height > 0 && height <= FLAT;
  });
}

/** Time alone scrolls a chart, so this waits for each line to leave the floor. */
export function seesWorking(device) {
  const hasRisen = async (label) => {
    const { value, height } = await readChart(device, label);
    return value > 0 && height > FLAT;
  };
  const labels = ["Proofs per second", "Points per second", "Busy", "Memory"];
  return Promise.all(labels.map((label) => until(`"${label}" of ${device} rises`, () => hasRisen(label))));
}
