import type { MessageProgress } from "@msig/ts-api/client";
import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";

export function Proof({ proof }: Required<Pick<MessageProgress, "proof">>): VNode {
  const area = useRef<HTMLTextAreaElement>(null);
  const [outcome, setOutcome] = useState("");
  const [file, setFile] = useState<string | undefined>(undefined);
  const json = `${JSON.stringify(proof, null, 2)}\n`;
  useEffect(() => {
    const url = URL.createObjectURL(new Blob([json], { type: "application/json" }));
    setFile(url);
    return () => URL.revokeObjectURL(url);
  }, [json]);

  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(json);
      setOutcome("Copied.");
    } catch {
      // Browsers offer the clipboard only over HTTPS or on loopback.
      area.current?.focus();
      area.current?.select();
      setOutcome("The browser does not let this page copy. The proof is selected for you.");
    }
  };
  return (
    <div class="proof">
      <textarea ref={area} aria-label="proof.json" readOnly rows={12} value={json} />
      <footer>
        <a class="button primary" href={file} download="proof.json">
          Download
        </a>
        <button type="button" onClick={copy}>
          Copy
        </button>
        <span class="note" role="status">
          {outcome}
        </span>
      </footer>
    </div>
  );
}
