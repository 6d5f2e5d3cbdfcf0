import { expect, test } from "bun:test";

test("a log line shows the invisible characters of a name, and keeps its value", () => {
  const name = "Ada\u202e\u3164";
  const script = `const { createLogger } = await import(${JSON.stringify(import.meta.resolve("@msig/ts-api/daemon/log"))});
    createLogger().child({ worker: ${JSON.stringify(name)} }).info("started");`;
  const line = Bun.spawnSync([process.execPath, "-e", script]).stderr.toString();
  expect(line).toMatch(/^[ -~]+\n$/);
  expect(JSON.parse(line).worker).toBe(name);
});
