import { expect, setDefaultTimeout } from "bun:test";
import { createSet, writeSet } from "@msig/ts-api";
import { chromiumTest } from "../../ts-api/test/chromium.ts";
import { fact, open, panel, row, sees, visit } from "./dashboard.ts";
import { attestEvent, EVENT, execute, pay, rotate } from "./dashboard-fake.ts";
import { harness } from "./harness.ts";

setDefaultTimeout(300_000);
const { folder, serve, set, secretKeys } = await harness();

chromiumTest("the dashboard tells real proposals apart, and shows the invisible characters of a name", async (page) => {
  const dir = folder();
  const names = ["Ada\u202eevil", "Вера 👩\u200d💻"];
  await writeSet(dir, { ...set, validators: set.validators.map((each, slot) => ({ ...each, name: names[slot] })) });
  const { url, client } = await serve(dir);
  const nextSet = createSet(set.validators.slice(1), { suite: set.suite, capacity: set.capacity });
  const rotation = rotate([], 2n);
  const proposals = [
    execute([pay(2n)]),
    execute([pay(90n)]),
    attestEvent(),
    { ...rotation, message: { ...rotation.message, root: nextSet.root }, nextSet },
  ];
  for (const proposal of proposals) {
    await client.postSignature(secretKeys[1].signProposal(proposal, set.suite), { proposal });
  }
  const wasClean = await visit(page, url);
  const validators = panel(page, "Validators");
  await sees(validators, names[1]);
  const html = await validators.innerHTML();
  expect(html).toContain("Ada\\u202eevil");
  expect(html).not.toContain("\u202e");

  await sees(row(page, "Pay 2 ether"), `Opened by ${names[1]}. Signed by ${names[1]}`);
  await open(page, "Pay 90 ether", async (dialog) => {
    expect(await fact(dialog, "Total")).toBe("90 ether in 1 call");
    expect(await fact(dialog, "Signed")).toBe(names[1]);
    expect(await fact(dialog, "Not signed")).toMatch(/^Ada\\u202eevil 0x\S+ 0x\S+$/);
  });
  await open(page, "Rotate to", async (dialog) => {
    expect(await fact(dialog, "Leaves")).toBe(`Ada\\u202eevil, weight 1 ${set.validators[0].publicKey}`);
    expect(await fact(dialog, "Threshold")).toStartWith("From 3 of 4 to 2 of 3");
  });
  await open(page, "Attest to", async (dialog) => expect(await fact(dialog, "Emitter")).toBe(EVENT.emitter));
  wasClean();
});
