import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { visible } from "../format.ts";

interface Props {
  reason: string;
  triedToken: boolean;
  onToken(token: string): void;
}

export function TokenForm({ reason, triedToken, onToken }: Props): VNode {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => input.current?.focus(), []);
  const submit = (event: Event): void => {
    event.preventDefault();
    const field = input.current as HTMLInputElement;
    onToken(field.value.trim());
    field.select();
  };
  // The field has no name, so that no form submission could put the token in a URL.
  return (
    <form class="panel token" onSubmit={submit}>
      <h2>Enter the service's token</h2>
      <p class="note">
        {visible(reason)} It was set by <code>MSIG_READ_TOKEN</code>, which is enough here, or <code>MSIG_TOKEN</code>.
        Only this tab keeps it.
      </p>
      <label>
        Token
        <input ref={input} type="password" autocomplete="off" required pattern=" *[!-~]+ *" title="Visible ASCII" />
      </label>
      <p class="error" role="alert">
        {triedToken && "The service refused that token."}
      </p>
      <button type="submit" class="primary">
        Connect
      </button>
    </form>
  );
}
