// Maps a list's headings to columns, and guesses which column holds the weights when none is called `weight`.

import { quote } from "../errors.ts";
import { type Column, cleanCell, listError } from "./columns.ts";
import { decimalMarkOf, readWeight, splitUnit } from "./weights.ts";

const HEADINGS: [RegExp, Column][] = [
  [/^pub(lic)?keys?$/, "publickey"],
  [/^x$/, "x"],
  [/^y$/, "y"],
  [/^weights?$/, "weight"],
  [/^names?$/, "name"],
];
const RANK = /^(#|№|no\.?|nr\.?|rank(ing)?|pos(ition|\.)?|row)$/;
const NEVER_A_WEIGHT = /^(id|index|slot|version|file|suite|address|date)$/;
/** The headings that block explorers give to the column of names. */
const LIKE_NAME = /^(validator|node|operator|moniker|label|alias|entity|identity|member|signer|pool)s?(name)?$/;
const LIKE_WEIGHT = /weight|stak(e|ing)|power/i;
const LIKE_AMOUNT = /balance|amount|bonded|votes|tokens|deposit|delegat(ed|ion)/i;
/** Words that mark a heading as only a part of the weight or a figure derived from it, as in `Self Stake`. */
const LIKE_DETAIL = /self|\bown|change|cumul|reward|stakers|\bmin|24h|%/i;

interface Heading {
  text: string;
  /** The cells of the column under this heading. */
  values(): string[];
}

/** Normalizes a heading: lower case, without spacing, emphasis or an explorer's sorting arrows. */
function plainHeading(heading: string): string {
  return cleanCell(heading)
    .toLowerCase()
    .replace(/[\s_*:\u2190-\u21ff▲▼△▽▴▾-]|\((wei|hex)\)/g, "");
}

export function columnOf(heading: string): Column | undefined {
  const plain = plainHeading(heading);
  return HEADINGS.find(([pattern]) => pattern.test(plain))?.[1];
}

export function isRank(heading: string): boolean {
  return RANK.test(plainHeading(heading));
}

export function isLikeWeight(heading: string): boolean {
  return LIKE_WEIGHT.test(heading) || LIKE_AMOUNT.test(heading);
}

function isAmount(value: string): boolean {
  return /^\d[\d\s.,'’_]*(e[+-]?\d+| ?[kmb]( \w+)?)?$/i.test(splitUnit(cleanCell(value)).number);
}

/**
 * Returns the index of the heading that the user named. `Stake` also matches `Stake (ETH)`, if nothing matches exactly.
 */
function chosenColumn(headings: Heading[], wanted: string, source: string): number {
  const withoutUnit = (text: string): string => plainHeading(text).replace(/[([][^([]*[)\]]$/, "");
  const matches = [cleanCell, plainHeading, withoutUnit].map((form) =>
    headings.flatMap(({ text }, at) =>
      text && [cleanCell(wanted), plainHeading(wanted)].includes(form(text)) ? [at] : [],
    ),
  );
  const [at, other] = matches.find((places) => places.length > 0) ?? [];
  const choices = headings.flatMap(({ text }) => (text ? [quote(text)] : [])).join(", ");
  const hint = {
    hint: `Set \`weightColumn\` to one of ${choices}.`,
    data: { reason: "weightColumnNotFound", choices },
  };
  if (at === undefined) throw listError(`${source} has no column ${quote(wanted)}.`, hint);
  if (other !== undefined) throw listError(`${source} has more than one column ${quote(wanted)}.`, hint);
  return at;
}

/** Scores how likely a column is to hold the weights. 0 means that nothing suggests it. */
function likelihood({ text, values }: Heading): number {
  const cells = values();
  const byHeading = (LIKE_WEIGHT.test(text) ? 4 : LIKE_AMOUNT.test(text) ? 3 : 0) / (LIKE_DETAIL.test(text) ? 2 : 1);
  return cells.some(isAmount) ? 1 + byHeading : byHeading / 10;
}

/**
 * For a list without a weight column, throws if one of its `unknown` columns might be meant as one, and names the
 * likeliest. Otherwise every validator would silently weigh 1.
 */
function checkNoWeightIsLost(unknown: Heading[], source: string): void {
  const hasNumber = (value: string): boolean => /(?<![\p{L}\p{N}])\p{N}/u.test(value);
  const [likeliest, ...others] = unknown
    .filter(({ text }) => text !== "" && !isRank(text) && !NEVER_A_WEIGHT.test(plainHeading(text)))
    .filter(({ text, values }) => LIKE_WEIGHT.test(text) || values().some(hasNumber))
    .map((heading) => ({ ...heading, score: likelihood(heading) }))
    .sort((a, b) => b.score - a.score);
  if (!likeliest) return;
  const summary = `${source} has the unknown column ${quote(likeliest.text)}, and no weight.`;
  if (likeliest.score === 0) {
    throw listError(summary, "It has numbers in it. Add a column of weights, or remove it if each validator weighs 1.");
  }
  const numbers = likeliest.values().map((value) => splitUnit(cleanCell(value)).number);
  const mark = decimalMarkOf(numbers);
  const isRead = (number: string, decimals?: number): boolean =>
    typeof readWeight(number, { mark, decimals }) === "bigint";
  const needsDecimals = numbers.some((number) => !isRead(number) && isRead(number, 18));
  const rivals = others.filter(({ score }) => score === likeliest.score).map(({ text }) => quote(text));
  const column = quote(likeliest.text);
  const hint = `If it holds the weights, set \`weightColumn\` to ${column}${needsDecimals ? " and give `decimals`" : ""}. If not, remove it.`;
  throw listError(summary, {
    hint: rivals.length > 0 ? `${hint} They could also be in ${rivals.join(" or ")}.` : hint,
    data: { reason: "weightColumnNotChosen", column, needsDecimals, rivals },
  });
}

/**
 * Returns the column that each heading stands for. Unknown headings are ignored, unless they might hold the weights.
 */
export function columnsOf(headings: Heading[], source: string, weightColumn?: string): (Column | undefined)[] {
  let columns = headings.map(({ text }) => columnOf(text));
  if (weightColumn !== undefined) {
    const chosen = chosenColumn(headings, weightColumn, source);
    if (columns[chosen] && columns[chosen] !== "weight") {
      const hint = { hint: "Set `weightColumn` to the heading of the stakes.", data: { reason: "weightColumnTaken" } };
      throw listError(`${source} has keys or names in the column ${quote(weightColumn)}, and not weights.`, hint);
    }
    columns = columns.map((column, at) => (at === chosen ? "weight" : column === "weight" ? undefined : column));
  }
  const twice = columns.find((column, at) => column && columns.indexOf(column) !== at);
  if (twice) throw listError(`${source} has the column ${twice} twice.`);
  if (!columns.includes("name")) {
    const isName = (value: string): boolean => /\p{L}/u.test(value) && !isAmount(value) && !/^0x|^[[{]/.test(value);
    const at = headings.findIndex(
      ({ text, values }, at) => !columns[at] && LIKE_NAME.test(plainHeading(text)) && values().some(isName),
    );
    if (at >= 0) columns[at] = "name";
  }
  const unknown = headings.filter((_, at) => !columns[at]);
  if (!columns.includes("weight")) checkNoWeightIsLost(unknown, source);
  return columns;
}
