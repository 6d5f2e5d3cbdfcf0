// Reads what an entry point exports from tsc's declaration files, where each statement starts in the first column.

import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";

const NATIVE = join(import.meta.dir, "../../core-native/index.d.ts");
const LINK = /^(import|export) (?:type )?(?:\{(.*)\}|\*) from "(.*)";$/s;
const DECLARATION = /^(export )?(?:declare )?(?:function|class|const|interface|type) (\w+)/;

function statementsOf(file) {
  const text = readFileSync(file, "utf8").replace(/^ *\/\*\*.*?\*\/\n/gms, "");
  return text.split(/\n(?=[a-z])/).map((statement) => statement.trim());
}

/** The names that `file` exports, or with `all` every name in its scope, each with its declaration. */
export function declarationsOf(file, { all = false } = {}) {
  const found = new Map();
  for (const statement of statementsOf(file)) {
    const [, keyword, names, from] = LINK.exec(statement) ?? [];
    const [, exported, name] = DECLARATION.exec(statement) ?? [];
    if (name && (exported || all)) {
      const text = [found.get(name)?.text, statement.replace(/^(export )?(declare )?/, "")];
      found.set(name, { name, file, text: text.filter(Boolean).join("\n") });
    } else if ((keyword === "export" || all) && /^(\.|@msig\/core-native$)/.test(from ?? "")) {
      const theirs = declarationsOf(from[0] === "." ? join(dirname(file), from.replace(/\.[jt]s$/, ".d.ts")) : NATIVE);
      for (const item of names?.match(/\w[^,]*/g) ?? theirs.keys()) {
        const [original, alias = original] = item
          .replace(/^type /, "")
          .trim()
          .split(" as ");
        found.set(alias, theirs.get(original));
      }
    }
  }
  return found;
}

/** The other declarations of ours that this one names. */
export function mentionedBy({ name, file, text }) {
  const scope = declarationsOf(file, { all: true });
  const words = new Set(text.replace(/"[^"]*"/g, "").match(/\b[A-Z]\w*/g));
  return [...words].filter((word) => word !== name && scope.has(word)).map((word) => scope.get(word));
}
