// The measured blocks of a page of the docs. Each stands between `<!-- its name -->` and `<!-- end -->`.

/** A block holds no other marker, so one that has lost its end cannot swallow the next. */
function block(name: string): RegExp {
  return new RegExp(`(?<=<!-- ${name} -->\n)(?:(?!<!-- ).)*(?=<!-- end -->)`, "s");
}

/** Throws unless the page has each of these blocks. */
export async function checkPage(path: string, names: string[]): Promise<void> {
  const text = await Bun.file(path).text();
  const missing = names.filter((name) => !block(name).test(text));
  if (missing.length === 0) return;
  throw new Error(`${path} has no block ${missing.join(", ")}. Add the lines <!-- NAME --> and <!-- end --> for each.`);
}

export async function fillBlock(path: string, name: string, content: string): Promise<void> {
  const text = await Bun.file(path).text();
  await Bun.write(
    path,
    text.replace(block(name), () => `${content}\n`),
  );
}
