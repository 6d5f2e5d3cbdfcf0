import { test } from "bun:test";
import { existsSync } from "node:fs";
import type { Page } from "playwright-core";

const EXECUTABLE = process.env.MSIG_CHROMIUM || "/usr/bin/chromium";
const MISSING = `no Chromium at ${EXECUTABLE}: install it, or set MSIG_CHROMIUM`;

/** A test with a page in a Chromium of its own. Without Chromium it is skipped, except in CI, where it fails. */
export function chromiumTest(name: string, body: (page: Page) => Promise<void>) {
  const found = existsSync(EXECUTABLE);
  if (!found && !process.env.CI) return test.skip(`${name} (skipped, ${MISSING})`, () => {});
  test(name, async () => {
    if (!found) throw new Error(`There is ${MISSING}.`);
    const { chromium } = await import("playwright-core");
    const browser = await chromium.launch({ executablePath: EXECUTABLE });
    try {
      await body(await browser.newPage());
    } finally {
      await browser.close();
    }
  });
}
