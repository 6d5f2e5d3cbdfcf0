// Fits lists of any length on one screen, and counts what it leaves out.

import { pluralize } from "./amounts.ts";

const [ROWS, COLUMNS] = [22, 80];

export interface List {
  /** What one item is called, as in "and 3 more targets". */
  noun: string;
  heading?: string;
  /** The most important first. */
  items: string[];
  /** An urgent list gets all the rows that it can use, before other lists get any. */
  urgent?: boolean;
}

/** An upper bound on a character's width, as terminals draw many characters beyond ASCII two columns wide. */
function displayWidth(character: string): number {
  return character <= "~" ? 1 : 2;
}

/** The rows that a terminal wraps a line into. */
function wrappedRows(line: string): number {
  let [rows, used] = [1, 0];
  for (const character of line) {
    used += displayWidth(character);
    if (used > COLUMNS) [rows, used] = [rows + 1, displayWidth(character)];
  }
  return rows;
}

/** `text`, cut short if it is wider than `columns`. */
export function clip(text: string, columns: number): string {
  let [kept, used] = ["", 0];
  for (const character of text) {
    used += displayWidth(character);
    if (used > columns) return `${kept}...`;
    if (used <= columns - 3) kept += character;
  }
  return text;
}

function listLines({ noun, heading, items }: List, shown: number): string[] {
  if (items.length === 0) return [];
  if (shown === 0) return [`No room to show ${pluralize(items.length, noun)}`];
  const more = shown < items.length ? [`  and ${pluralize(items.length - shown, `more ${noun}`)}`] : [];
  return [...(heading ? [heading] : []), ...items.slice(0, shown), ...more];
}

/**
 * Returns `top`, followed by as much of each list as fits. `top` must leave one row for each list. Each urgent list
 * first gets one item, and then they fill up, starting with the last. The other lists share what is left, an item at a
 * time.
 */
export function fitScreen(top: string[], lists: List[]): string[] {
  const shown = new Map<List, number>();
  const lines = (): string[] => [...top, ...lists.flatMap((list) => listLines(list, shown.get(list) ?? 0))];
  const showOneMore = (list: List): boolean => {
    const count = shown.get(list) ?? 0;
    if (count === list.items.length) return false;
    shown.set(list, count + 1);
    if (lines().reduce((sum, line) => sum + wrappedRows(line), 0) <= ROWS) return true;
    shown.set(list, count);
    return false;
  };
  const urgent = lists.filter((list) => list.urgent).reverse();
  for (const list of urgent) showOneMore(list);
  for (const list of urgent) while (showOneMore(list));
  let growing = lists.filter((list) => !list.urgent);
  while (growing.length > 0) growing = growing.filter(showOneMore);
  return lines();
}
