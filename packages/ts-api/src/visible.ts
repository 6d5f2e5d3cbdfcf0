// Makes untrusted text safe to display. Validators' names come from other people's files, and must not hide or reorder
// the text around them, or send commands to a terminal. This file imports nothing, so that the dashboard can bundle it.

/** Controls, format characters such as bidi overrides, line separators, and whatever else is drawn as nothing. */
const HIDDEN = String.raw`[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}\p{Default_Ignorable_Code_Point}\u2800\ufffc]`;

const JOINING_SCRIPTS = "Arab Syrc Mong Deva Beng Guru Gujr Orya Taml Telu Knda Mlym Sinh Mymr Khmr".split(" ");
/** A letter or mark of a script whose spelling needs the zero-width joiner and non-joiner. */
const JOINING = String.raw`(?=[\p{L}\p{M}])[${JOINING_SCRIPTS.map((script) => `\\p{scx=${script}}`).join("")}]`;
const PICTURE = String.raw`\p{Extended_Pictographic}[\ufe0e\ufe0f\p{Emoji_Modifier}]?`;

/** Sequences in which a hidden character shapes its neighbours, and so is part of what a reader sees. */
const SHAPED = [
  // The flags of England, Scotland and Wales: a black flag, and a region's code in tag characters.
  String.raw`\u{1f3f4}\u{e0067}\u{e0062}[\u{e0061}-\u{e007a}]{3}\u{e007f}`,
  String.raw`${PICTURE}(?:\u200d${PICTURE})*`,
  String.raw`[#*0-9]\ufe0f\u20e3`,
  String.raw`${JOINING}[\u200c\u200d](?=${JOINING})`,
  // In Indic scripts, a word can end in a mark and a joiner.
  String.raw`(?=\p{Mn})${JOINING}[\u200c\u200d]`,
  String.raw`\p{sc=Han}[\ufe00-\ufe02\u{e0100}-\u{e01ef}]`,
  String.raw`(?=\p{L})\p{sc=Mong}[\u180b-\u180f]`,
].join("|");

/** This pattern is compiled on first use, because most runs display only ASCII. */
let shapedOrHidden: RegExp | undefined;

function escaped(character: string): string {
  return character.replace(/[\s\S]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/**
 * Returns `text` on one line, with each control or invisible character, line feeds included, written as an escape such
 * as `\u202e`. Emoji and the joiners that a script needs are kept. The escapes are JSON's, so a line of JSON parses to
 * the same value afterwards.
 */
export function visible(text: string): string {
  if (!/[^ -~]/.test(text)) return text;
  shapedOrHidden ??= new RegExp(`(${SHAPED})|${HIDDEN}`, "gu");
  return text.replace(shapedOrHidden, (found: string, shaped?: string) => shaped ?? escaped(found));
}

/**
 * A key for comparing texts. Two texts get the same key if they differ only in letter case, Unicode normalization form,
 * spacing or invisible characters.
 */
export function appearance(text: string): string {
  const drawn = text.replace(/[\t\n\r\u2800]/g, " ").replace(new RegExp(HIDDEN, "gu"), "");
  return drawn.normalize("NFKC").toLowerCase().toUpperCase().normalize("NFKC").replace(/\s+/g, " ").trim();
}
