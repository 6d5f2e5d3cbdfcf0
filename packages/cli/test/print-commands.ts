// Prints every command with its arguments and flags, hidden ones too, in place of running the command line.

import { Command } from "commander";

function describe(item) {
  const { mandatory, hidden, argChoices, defaultValue, envVar } = item;
  const notes = [
    mandatory && "required",
    hidden && "hidden",
    argChoices?.join("|"),
    defaultValue !== undefined && `default ${JSON.stringify(defaultValue)}`,
    envVar,
  ].filter(Boolean);
  const name = `${item.name()}${item.variadic ? "..." : ""}`;
  return `${item.flags ?? (item.required ? `<${name}>` : `[${name}]`)}${notes.length > 0 ? `  (${notes.join(", ")})` : ""}`;
}

function linesOf(command, above = []) {
  const path = [...above, command.name()];
  const head = path.join(" ");
  return [
    [head, ...command.registeredArguments.map(describe)].join(" "),
    ...command.aliases().map((alias) => `${head}  (also ${alias})`),
    ...command.options.map((option) => `${head} ${describe(option)}`).sort(),
    ...command.commands.toSorted((a, b) => (a.name() < b.name() ? -1 : 1)).flatMap((inner) => linesOf(inner, path)),
  ];
}

// A command is defined only once it is asked for, by a hook.
const { hook } = Command.prototype;
const definers = [];
Command.prototype.hook = function (event, listener) {
  if (event === "preSubcommand") definers.push(listener);
  return hook.call(this, event, listener);
};
Command.prototype.parseAsync = async function () {
  for (const command of this.commands) for (const define of definers) await define(this, command);
  console.log(linesOf(this).join("\n"));
  return this;
};
await import("../src/main.ts");
