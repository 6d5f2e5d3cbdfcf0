// The text that `msig --licenses` prints: the licence of everything that is inside the single executable.

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./layout.ts";
import { CARGO_HOME } from "./machine-paths.ts";

/** Packages that the bundler does not see, since they are embedded as files or are in the dashboard's bundle. */
const EMBEDDED_PACKAGES = ["@openzeppelin/contracts", "preact", "uplot"];

interface Component {
  /** Its name, version and licence, and where its source is if the licence asks for that. */
  title: string;
  texts: string[];
}

interface LockedCrate {
  name: string;
  version: string;
  /** Missing for msig's own crates. */
  source?: string;
  /** Each is a name, followed by a version if the lock file has several. */
  dependencies?: string[];
}

const read = (...path: string[]): string => readFileSync(join(...path), "utf8");

function licenseFiles(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && /^(licen[cs]e|copying|notice)/i.test(entry.name))
    .map((entry) => read(folder, entry.name).trim())
    .sort();
}

function npmPackages(modules: string[]): Component[] {
  const bundled = modules.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  const folders = new Set([...bundled, ...EMBEDDED_PACKAGES.map((name) => `node_modules/${name}`)]);
  return [...folders].sort().map((folder) => {
    const { name, version, license = "see its text" } = JSON.parse(read(ROOT, folder, "package.json"));
    return { title: `${name} ${version}, from npm (${license})`, texts: licenseFiles(join(ROOT, folder)) };
  });
}

/** Cargo.lock does not tell linked crates from those that only build or test, so this lists some that are not inside. */
function crates(): Component[] {
  const locked = (Bun.TOML.parse(read(ROOT, "Cargo.lock")) as { package: LockedCrate[] }).package;
  const reached = new Set(locked.filter(({ name }) => name === "msig-native"));
  for (const { dependencies = [] } of reached) {
    for (const [name, version] of dependencies.map((dependency) => dependency.split(" "))) {
      const crate = locked.find((crate) => crate.name === name && (!version || crate.version === version));
      if (crate) reached.add(crate);
    }
  }
  const downloads = join(CARGO_HOME, "registry/src");
  const registries = existsSync(downloads) ? readdirSync(downloads) : [];
  return locked
    .filter((crate) => reached.has(crate) && crate.source)
    .map(({ name, version }) => {
      const folder = registries.map((registry) => join(downloads, registry, `${name}-${version}`)).find(existsSync);
      // Cargo downloads no crate that is only for another platform.
      if (!folder) return { title: `${name} ${version}, a Rust crate (see its source)`, texts: [] };
      const manifest = Bun.TOML.parse(read(folder, "Cargo.toml")) as { package: { license?: string } };
      const title = `${name} ${version}, a Rust crate (${manifest.package.license ?? "see its text"})`;
      return { title, texts: licenseFiles(folder) };
    });
}

/** npm's solc calls itself MIT, which is true of its JavaScript wrapper. The compiler knows its own licence. */
async function compiler(): Promise<Component> {
  const { default: solc } = await import("solc");
  const source = `https://github.com/argotorg/solidity/tree/v${solc.version().split("+")[0]}`;
  return { title: `The Solidity compiler ${solc.version()} (GPL-3.0). Source: ${source}`, texts: [solc.license()] };
}

function runtimes(): Component[] {
  const bun = `https://github.com/oven-sh/bun/blob/bun-v${Bun.version}/LICENSE.md`;
  return [
    { title: `Bun ${Bun.version} (MIT), with JavaScriptCore (LGPL-2) and the other libraries in ${bun}`, texts: [] },
    { title: "Rust's standard library (MIT OR Apache-2.0)", texts: [] },
  ];
}

/** `modules` are the paths of the bundled modules. A text that several components share is printed once. */
export async function licenses(modules: string[]): Promise<string> {
  const msig = { title: "msig (MIT)", texts: licenseFiles(ROOT) };
  const components = [msig, await compiler(), ...runtimes(), ...npmPackages(modules), ...crates()];
  const users = new Map<string, string[]>();
  for (const { title, texts } of components) {
    for (const text of texts) users.set(text, [...(users.get(text) ?? []), title]);
  }
  const rule = "=".repeat(80);
  return [
    `This executable holds, or was built with:\n\n${components.map(({ title }) => `  ${title}\n`).join("")}`,
    ...[...users].map(([text, titles]) => `${rule}\n${titles.join("\n")}\n${rule}\n\n${text}\n`),
  ].join("\n");
}
