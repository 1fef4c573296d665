// The one parser of phone numbers. Each country's numbering plan is libphonenumber's.
import { getExample, parsePhoneNumber } from "awesome-phonenumber";
import { badOption, type CardletError } from "../../../platform/errors.ts";

const SEPARATORS = /[\s\p{Cf}\p{Pd}\u2212()./]+/u;
const MAX_TYPED = 64;
/** No international number is as short as this, so a `+` before these digits means nothing. */
const MAX_SURELY_SHORT = 6;
const MAX_SHORT_CODE = 8;

/** The digits of an international number (E.164), from its country code on. */
export function parseNumber(text: string): string {
  const number = internationalIn(text);
  if (number === undefined) throw notANumber(text, "");
  return number;
}

/** What a node or a phone has at its message centre: that, or other digits such as a short code. */
export function parseOwnNumber(text: string): string {
  const number = ownNumberIn(text);
  if (number === undefined) throw notANumber(text, ", or a short code such as 1000");
  return number;
}

export function ownNumberIn(text: string): string | undefined {
  const digits = groupsIn(text)?.groups.join("") ?? "";
  const plain = digits.length <= MAX_SURELY_SHORT || digits === text.trim();
  return internationalIn(text) ?? (plain ? /^\d{3,15}$/.exec(digits)?.[0] : undefined);
}

/** How digits go into a message and are shown: after a `+`, unless they are a short code. */
export function toAddress(digits: string): string {
  const number = internationalIn(`+${digits}`);
  return number === undefined && digits.length <= MAX_SHORT_CODE ? digits : `+${number ?? digits}`;
}

export function internationalIn(text: string): string | undefined {
  const typed = groupsIn(text);
  const digits = typed?.groups.join("") ?? "";
  if (typed === undefined || digits.length <= MAX_SURELY_SHORT) return undefined;
  const parsed = parsePhoneNumber(`+${digits}`);
  if (!parsed.possible || parsed.number === undefined) return undefined;
  const [code, number] = [parsed.countryCode, parsed.number.e164.slice(1)];
  if (typed.prefixed) {
    // A plan gains ranges between two releases of the library, so the right length is enough.
    const mobile = getExample(parsed.regionCode ?? "", "mobile").number?.e164;
    return parsed.valid || mobile?.length === number.length + 1 ? number : undefined;
  }
  // 646 555 0100 is in New York, though +64 6 555 0100 exists.
  const startsWithCode = [digits, String(code)].includes(typed.groups[0] ?? "");
  return parsed.valid && startsWithCode ? number : undefined;
}

/** The runs of digits after any `+` or `00`. Undefined if the text holds more than a number. */
function groupsIn(text: string): { prefixed: boolean; groups: string[] } | undefined {
  if (text.length > MAX_TYPED) return undefined;
  const spaced = text.normalize("NFKC").split(SEPARATORS).join(" ").trim();
  const [, prefix, rest] = /^(\+|00)?([\d ]+)$/.exec(spaced) ?? [];
  return rest === undefined
    ? undefined
    : { prefixed: prefix !== undefined, groups: rest.trim().split(" ") };
}

function notANumber(text: string, more: string): CardletError {
  return badOption(
    `${text.slice(0, MAX_TYPED)} is not a phone number in international form`,
    `Write + and the country code before the whole number, as in +356 7900 0001${more}.`,
  );
}
