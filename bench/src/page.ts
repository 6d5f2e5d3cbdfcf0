import { join } from "node:path";
import { ROOT } from "./process.ts";

/** Prints each part, and puts it in a page of the docs between `<!-- its name -->` and `<!-- end -->`. */
export async function fillPage(path: string, parts: Record<string, string>): Promise<void> {
  const page = Bun.file(join(ROOT, path));
  let text = await page.text();
  for (const [name, part] of Object.entries(parts)) {
    console.log(`${part}\n`);
    text = text.replace(new RegExp(`(?<=<!-- ${name} -->\n).*?(?=<!-- end -->)`, "s"), () => `${part}\n`);
  }
  await Bun.write(page, text);
}
