// Amounts of storage, as people write them.
import { InvalidArgumentError } from "commander";

const PREFIXES = ["", "K", "M", "G", "T"];

/** KB is 1,000 bytes. KiB is 1,024, and so is K alone, as for `du`. */
export function parseSize(text: string): number {
  const [, amount, prefix = "", unit] =
    /^(\d+(?:\.\d+)?)\s*(?:B|([KMGT])(B|IB)?)?$/.exec(text.trim().toUpperCase()) ?? [];
  const bytes = Number(amount) * (unit === "B" ? 1000 : 1024) ** PREFIXES.indexOf(prefix);
  if (Number.isSafeInteger(Math.round(bytes)) && (prefix !== "" || Number.isInteger(bytes))) {
    return Math.round(bytes);
  }
  throw new InvalidArgumentError("A size is a number of bytes, or such as 500MiB or 1.5GB.");
}

export function describeSize(bytes: number): string {
  const power = PREFIXES.findLastIndex((_, at) => bytes >= 1024 ** at);
  if (power <= 0) return `${bytes} B`;
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${PREFIXES[power] ?? ""}iB`;
}
