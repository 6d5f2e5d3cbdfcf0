// Numbers as a proposal's description and summary write them.

const WEI_IN_ETHER = 10n ** 18n;
/** Longer numbers are abbreviated. Any weight that a circuit can prove has at most this many digits. */
const MAX_DIGITS = 34;

/** Formats wei as an exact amount of ether, without a unit. */
export function inEther(wei: bigint): string {
  const fraction = (wei % WEI_IN_ETHER).toString().padStart(18, "0").replace(/0+$/, "");
  return `${wei / WEI_IN_ETHER}${fraction && `.${fraction}`}`;
}

/** Formats a number exactly, or in scientific notation if it is too long for anyone to read. */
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
