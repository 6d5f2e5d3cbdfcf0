import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { counted } from "../../format.ts";
import { Content } from "../messages/parts.tsx";

const SHOWN_BYTES = 256;

/** Shows bytes of any length. Long data is truncated until the reader asks for all of it. */
export function HexData({ hex, mayBeText }: { hex: string; mayBeText?: boolean }): VNode {
  const [isWhole, setWhole] = useState(false);
  const length = (hex.length - 2) / 2;
  const shown = isWhole ? hex : hex.slice(0, 2 + 2 * SHOWN_BYTES);
  if (length === 0) return <span class="note">none</span>;
  return (
    <>
      <p class="content">
        {mayBeText ? <Content hex={shown} length={length} /> : <code>{shown === hex ? hex : `${shown}…`}</code>}
      </p>
      {length > SHOWN_BYTES && (
        <button type="button" onClick={() => setWhole(!isWhole)}>
          {isWhole ? "Show less" : `Show all ${counted(length, "byte")}`}
        </button>
      )}
    </>
  );
}
