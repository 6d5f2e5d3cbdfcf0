// The benchmark has one part for each kernel, and one for memory.

export const KERNELS = ["ifma", "avx2", "neon", "scalar"] as const;
export const PARTS = [...KERNELS, "memory"] as const;

export type Kernel = (typeof KERNELS)[number];
export type Part = (typeof PARTS)[number];

/** Every vector kernel's part also times the portable kernel, which is a part by itself only where there is no other. */
export function defaultParts(kernels: Kernel[]): Part[] {
  const vector = kernels.filter((kernel) => kernel !== "scalar");
  return [...(vector.length > 0 ? vector : kernels), "memory"];
}
