/**
 * Maps an error's `data.reason` to a hint. A function receives the error's `data`, with the error's own `hint` added.
 */
export type AdviceTable = Record<string, string | ((data: Record<string, unknown>) => string)>;
