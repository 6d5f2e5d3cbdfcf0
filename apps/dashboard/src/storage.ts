// Web storage that never throws. If the browser forbids storage, the page still works, and forgets its settings on a
// reload.

type Area = "localStorage" | "sessionStorage";

export function loadItem(area: Area, key: string): string | undefined {
  try {
    return window[area].getItem(key) ?? undefined;
  } catch {
    return undefined;
  }
}

/** Removes the key if `value` is undefined. */
export function saveItem(area: Area, key: string, value?: string): void {
  try {
    if (value === undefined) window[area].removeItem(key);
    else window[area].setItem(key, value);
  } catch {}
}
