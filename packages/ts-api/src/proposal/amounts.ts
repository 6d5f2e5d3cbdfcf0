// Numbers as a proposal's description and summary write them.

const WEI_IN_ETHER = 10n ** 18n;
/** Enough for any weight that a circuit can prove. */
const MAX_DIGITS = 34;

/** Exact, and with no unit. */
export function inEther(wei: bigint): string {
  const fraction = (wei % WEI_IN_ETHER).toString().padStart(18, "0").replace(/0+$/, "");
  return `${wei / WEI_IN_ETHER}${fraction && `.${fraction}`}`;
}

/** Exact, unless it is too long for anyone to read. */
export function shortNumber(value: bigint): string {
  const digits = `${value}`;
  return digits.length <= MAX_DIGITS ? digits : `about ${digits[0]}.${digits.slice(1, 3)}e${digits.length - 1}`;
}

export function shortEther(wei: bigint): string {
  const whole = wei / WEI_IN_ETHER;
  return `${whole < 10n ** BigInt(MAX_DIGITS) ? inEther(wei) : shortNumber(whole)} ether`;
}

export function pluralize(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
