// Checks that a peer was built with its assembly. A peer without it is slower, and says nothing about it.

import { cpuinfo } from "../measure/machine.ts";
import { run } from "../measure/process.ts";

/** arkworks' own functions, by their mangled names. A binary also links msig, whose instructions must not count. */
export const ARKWORKS = /^(?!.*msig_kernels).*ark_(ff|ec|poly|bn254)/;
export const GNARK_CRYPTO = /gnark-crypto\/ecc\/bn254\/fp\.mul/;

/** Whether a function whose name matches holds both of ADX's carry chains, in the output of `objdump -d`. */
export function holdsAdx(disassembly: string, owner: RegExp): boolean {
  return disassembly.split(/^[0-9a-f]+ </m).some((text) => {
    return /\sadcxq?\s/.test(text) && /\sadoxq?\s/.test(text) && owner.test(text.slice(0, text.indexOf("\n")));
  });
}

/** Throws unless the owner's assembly is in the binary, or is not, as `expected`. Only x86-64 with ADX has any. */
export async function checkAssembly(binary: string, owner: RegExp, expected: boolean): Promise<void> {
  if (process.arch !== "x64") return;
  const info = await cpuinfo();
  // Where the CPU's flags cannot be read, it is taken to have them.
  if (info && !(/\badx\b/.test(info) && /\bbmi2\b/.test(info))) return;
  if (!Bun.which("objdump")) throw new Error(`Checking the assembly of ${binary} needs objdump. Install binutils.`);
  const { stdout } = await run(["objdump", "-d", "--no-show-raw-insn", binary]);
  if (holdsAdx(stdout, owner) === expected) return;
  throw new Error(
    expected
      ? `${binary} has no adcx and adox in the peer's field arithmetic, so its times would flatter msig. Check its build's features, tags and flags.`
      : `${binary} holds arkworks' assembly, which msig does not ship. Unset RUSTFLAGS, and keep the feature peer-asm out of this build.`,
  );
}
