import { expect, test } from "bun:test";
import * as wrappers from "../index.js";
import { ADDON } from "./fixture.ts";

/** The names of a module's functions and classes, and of their static methods. */
function callables(exported) {
  const builtIn = ["arguments", "caller", "prototype"];
  return Object.entries(exported).flatMap(([name, value]) => {
    const members = Object.getOwnPropertyNames(value).filter((member) => !builtIn.includes(member));
    const statics = members.filter((member) => typeof value[member] === "function");
    if (statics.length > 0) return statics.map((member) => `${name}.${member}`);
    return typeof value === "function" ? [name] : [];
  });
}

test("index.js wraps all that the addon exports, and nothing else", () => {
  // Only `Committee.begin` makes a HeadStart, so JavaScript needs no more than its type.
  const { HeadStart, ...exported } = require(ADDON);
  expect(HeadStart).toBeFunction();
  expect(callables(exported)).toContain("Prover.load");
  expect(callables(wrappers).sort()).toEqual(callables(exported).sort());
});
