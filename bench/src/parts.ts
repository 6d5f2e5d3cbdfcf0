// The benchmark has one part for each kernel, and others that run on the fastest.

export const KERNELS = ["ifma", "avx2", "neon", "scalar"] as const;
const OTHERS = ["memory", "ceremony", "prepared"] as const;
export const PARTS = [...KERNELS, ...OTHERS] as const;

export type Kernel = (typeof KERNELS)[number];
export type Part = (typeof PARTS)[number];

export function isKernel(part: Part): part is Kernel {
  return KERNELS.some((kernel) => kernel === part);
}

/** Every vector kernel's part also times the portable kernel, which is a part by itself only where there is no other. */
export function defaultParts(kernels: Kernel[]): Part[] {
  const vector = kernels.filter((kernel) => kernel !== "scalar");
  return [...(vector.length > 0 ? vector : kernels), ...OTHERS];
}
