// The alert rules and systemd units in deploy/, checked by their own tools and against the product.

import { expect, onTestFinished, setDefaultTimeout, spyOn, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { BIN, run } from "../../cli/test/run.ts";
import { Metrics as ValidatorMetrics } from "../../validator/src/metrics.ts";
import { serve } from "../src/index.ts";
import { StatusSampler } from "../src/monitoring/status.ts";
import { harness } from "./harness.ts";

setDefaultTimeout(60_000);
const { folder } = await harness();
const ROOT = join(import.meta.dir, "../../..");
const read = (path) => readFileSync(join(ROOT, path), "utf8");
const rules = Bun.YAML.parse(read("deploy/prometheus/alerts.yml")).groups.flatMap((group) => group.rules);
const COMMANDS = { service: "serve", worker: "worker", validator: "validator" };
const unitOf = (name) => `deploy/systemd/msig-${name}.service`;

/** Without its tool a test is skipped with the reason, except in CI, where it fails. */
function toolTest(tool, name, body) {
  if (Bun.which(tool) || process.env.CI) test(name, body);
  else test.skip(`${name} (skipped, no ${tool} on PATH: install it)`, () => {});
}

toolTest("promtool", "the alert rules are valid, and pass their unit tests", async () => {
  for (const args of ["check rules --lint-fatal alerts.yml", "test rules alerts.test.yml"]) {
    const { code, stdout, stderr } = await run(["promtool", ...args.split(" ")], {
      cwd: join(ROOT, "deploy/prometheus"),
    });
    expect([code, stdout + stderr]).toEqual([0, expect.stringContaining("SUCCESS")]);
  }
});

test("each alert has a unit test in which it fires, and a row in the manual", () => {
  const alerts = new Set(rules.map(({ alert }) => alert));
  const cases = Bun.YAML.parse(read("deploy/prometheus/alerts.test.yml")).tests.flatMap((it) => it.alert_rule_test);
  expect(new Set(cases.filter((it) => it.exp_alerts.length > 0).map((it) => it.alertname))).toEqual(alerts);
  expect(new Set(read("docs/operations.md").match(/(?<=^\| `)Msig\w+/gm))).toEqual(alerts);
});

test("every metric that a rule names is one that the service or a validator gives", async () => {
  await using service = await serve(folder(), { threshold: "3", port: 0, tableBytes: 0, logLevel: "error" });
  // A balance is given only with a wallet, and this service has no chain.
  const { status } = StatusSampler.prototype;
  const spy = spyOn(StatusSampler.prototype, "status").mockImplementation(function (...args) {
    return { ...status.apply(this, args), wallet: { balance: "1" } };
  });
  onTestFinished(() => spy.mockRestore());
  const text = `${await (await fetch(`${service.url}/metrics`)).text()}\n${await new ValidatorMetrics().registry.metrics()}`;
  const given = [...text.matchAll(/^# TYPE (\w+) (\w+)/gm)].map(([, name, type]) =>
    type === "histogram" ? `${name}_bucket` : name,
  );
  const named = rules.flatMap(({ expr }) => expr.match(/\bmsig_\w+/g) ?? []);
  expect(named).not.toBeEmpty();
  expect(named.filter((name) => !given.includes(name))).toEqual([]);
});

toolTest("systemd-analyze", "systemd finds nothing to say about the units", async () => {
  const units = Object.keys(COMMANDS).map((name) => join(ROOT, unitOf(name)));
  const { code, stdout, stderr } = await run(["systemd-analyze", "verify", ...units]);
  // It exits with 0 after a line that it ignores, and may also speak of the machine's own units.
  expect([code, (stdout + stderr).split("\n").filter((line) => line.includes("msig-"))]).toEqual([0, []]);
});

test.each(Object.entries(COMMANDS))(
  "the %s's unit has only flags of its command, and loads its credentials",
  async (name, command) => {
    const unit = read(unitOf(name)).replaceAll("\\\n", " ");
    const [start] = /^ExecStart=.*/m.exec(unit);
    expect(start).toContain(`/msig ${command} `);
    const known = (await run([process.execPath, BIN, command, "--help"])).stdout.match(/(?<=^ {2}(-\w, )?)--[\w-]+/gm);
    expect(start.match(/--[\w-]+/g).filter((flag) => !known.includes(flag))).toEqual([]);
    expect(start).not.toContain("--clear-halt");
    expect(new Set(start.match(/(?<=%d\/)[\w-]+/g))).toEqual(new Set(unit.match(/(?<=^LoadCredential=)[\w-]+/gm)));
    expect(read("deploy/systemd/sysusers.conf")).toContain(`u ${/^User=(.*)/m.exec(unit)[1]} `);
  },
);
