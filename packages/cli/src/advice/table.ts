/** By an error's `data.reason`. A function gets the rest of its data, and its own `hint`. */
export type AdviceTable = Record<string, string | ((data: Record<string, unknown>) => string)>;
