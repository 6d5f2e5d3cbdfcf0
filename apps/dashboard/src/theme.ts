import { createContext } from "preact";
import { useEffect, useLayoutEffect, useState } from "preact/hooks";
import { loadItem, saveItem } from "./storage.ts";

export type Theme = "light" | "dark";
export type ThemeChoice = Theme | "system";

const KEY = "msig theme";

/** CSS does not restyle a canvas, so charts watch this context and redraw when the theme changes. */
export const ThemeContext = createContext<Theme>("light");

export function useTheme(): { theme: Theme; choice: ThemeChoice; choose(choice: ThemeChoice): void } {
  const [query] = useState(() => matchMedia("(prefers-color-scheme: dark)"));
  const [systemIsDark, setSystemIsDark] = useState(query.matches);
  const [choice, setChoice] = useState<ThemeChoice>(() => {
    const saved = loadItem("localStorage", KEY);
    return saved === "light" || saved === "dark" ? saved : "system";
  });
  const theme = choice === "system" ? (systemIsDark ? "dark" : "light") : choice;

  useEffect(() => {
    const follow = (): void => setSystemIsDark(query.matches);
    query.addEventListener("change", follow);
    return () => query.removeEventListener("change", follow);
  }, [query]);
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = theme;
  }, [theme]);

  const choose = (next: ThemeChoice): void => {
    saveItem("localStorage", KEY, next);
    setChoice(next);
  };
  return { theme, choice, choose };
}
