import type { AdviceTable } from "./table.ts";

export const LIBRARY_ADVICE: AdviceTable = {};
