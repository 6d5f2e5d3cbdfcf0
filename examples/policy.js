// A policy for `msig validator --policy`. Copy it, and set these five values.
const PAYEES = ["0x2222222222222222222222222222222222222222"];
/** The ERC-20 tokens that may be sent, each with its daily limit in its smallest unit. */
const TOKENS = { "0x3333333333333333333333333333333333333333": 5_000_000_000n };
const DAILY_WEI = 10n * 10n ** 18n;
const LONGEST_DEADLINE_DAYS = 8;
const DAILY_PROPOSALS = 50;

const DAY_MS = 86_400_000;
const TRANSFER = /^0xa9059cbb0{24}([0-9a-f]{40})([0-9a-f]{64})$/;
const LIMITS = new Map([["ether", DAILY_WEI], ...Object.entries(TOKENS).map(([at, most]) => [at.toLowerCase(), most])]);

/** Undefined for a call that is not a plain payment of ether or of a listed token. */
function paymentOf({ to, value, data }) {
  if (data === "0x") return { asset: "ether", payee: to.toLowerCase(), amount: value };
  const [, payee, amount] = TRANSFER.exec(data) ?? [];
  if (!payee || value !== 0n || !LIMITS.has(to.toLowerCase())) return undefined;
  return { asset: to.toLowerCase(), payee: `0x${payee}`, amount: BigInt(`0x${amount}`) };
}

/** Returns true, or the reason why not. `signed` comes from the journal, so the limits outlast a restart. */
export default function decide({ primaryType, message }, signed) {
  if (primaryType !== "Execute") return "rotations are signed by hand";
  if (message.calls.length === 0) return "cancellations are signed by hand";
  if (message.deadline > (Date.now() + LONGEST_DEADLINE_DAYS * DAY_MS) / 1000) return "its deadline is too far off";
  const payments = message.calls.map(paymentOf);
  if (payments.includes(undefined)) return "it has calldata that this policy does not know";
  // A payment of nothing only uses up a nonce, as a cancellation does.
  if (payments.some(({ amount }) => amount === 0n)) return "payments of nothing are signed by hand";
  const stranger = payments.find(({ payee }) => !PAYEES.some((known) => known.toLowerCase() === payee));
  if (stranger) return `${stranger.payee} is not a listed payee`;

  const today = signed.filter(({ signedAt }) => signedAt > Date.now() - DAY_MS);
  if (today.length >= DAILY_PROPOSALS) return "it would pass the daily number of proposals";
  const earlier = today.flatMap(({ proposal }) => proposal.message.calls ?? []).map(paymentOf);
  for (const asset of new Set(payments.map(({ asset }) => asset))) {
    const total = [...earlier, ...payments].reduce(
      (sum, each) => (each?.asset === asset ? sum + each.amount : sum),
      0n,
    );
    if (total > LIMITS.get(asset)) return `it would pass the daily limit for ${asset}`;
  }
  return true;
}
