// The measured blocks of a page of the docs. Each stands between `<!-- its name -->` and `<!-- end -->`.

import { resolve } from "node:path";
import { ROOT } from "./process.ts";

/** A block holds no other marker, so one that has lost its end cannot swallow the next. */
function block(name: string): RegExp {
  return new RegExp(`(?<=<!-- ${name} -->\n)(?:(?!<!-- ).)*(?=<!-- end -->)`, "s");
}

/** Throws unless the page has each of these blocks. Call it before measuring. */
export async function checkPage(path: string, names: string[]): Promise<void> {
  const text = await Bun.file(resolve(ROOT, path)).text();
  const missing = names.filter((name) => !block(name).test(text));
  if (missing.length === 0) return;
  throw new Error(`${path} has no block ${missing.join(", ")}. Add the lines <!-- NAME --> and <!-- end --> for each.`);
}

export function printBlocks(parts: Record<string, string>): void {
  for (const part of Object.values(parts)) console.log(`${part}\n`);
}

/** Prints each part, and puts it in its block. With `keepFilled`, it goes only into a block that is there and empty. */
export async function fillPage(
  path: string,
  parts: Record<string, string>,
  { keepFilled = false } = {},
): Promise<void> {
  printBlocks(parts);
  if (!keepFilled) await checkPage(path, Object.keys(parts));
  const page = Bun.file(resolve(ROOT, path));
  let text = await page.text();
  for (const [name, part] of Object.entries(parts)) {
    text = text.replace(block(name), (old) => (keepFilled && old.trim() ? old : `${part}\n`));
  }
  await Bun.write(page, text);
}
