import { expect, setDefaultTimeout } from "bun:test";
import { writeSet } from "@msig/ts-api";
import { chromiumTest } from "../../ts-api/test/chromium.ts";
import { panel, sees, visit } from "./dashboard.ts";
import { harness } from "./harness.ts";

setDefaultTimeout(300_000);
const { folder, serve, set } = await harness();

chromiumTest("the dashboard shows the invisible characters of a name", async (page) => {
  const dir = folder();
  const names = ["Ada\u202eevil", "Вера 👩\u200d💻"];
  await writeSet(dir, { ...set, validators: set.validators.map((each, slot) => ({ ...each, name: names[slot] })) });
  const wasClean = await visit(page, (await serve(dir)).url);
  const validators = panel(page, "Validators");
  await sees(validators, names[1]);
  const html = await validators.innerHTML();
  expect(html).toContain("Ada\\u202eevil");
  expect(html).not.toContain("\u202e");
  wasClean();
});
