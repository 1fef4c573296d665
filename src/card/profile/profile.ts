// What a card keeps of the real card that it stands for. docs/card-file.md describes the fields.
import { RELEASES } from "../../cap/releases.ts";
import { fromHex } from "../../platform/bytes.ts";
import type { PlatformProfile } from "../../vm/card-port.ts";
import { isAtr } from "../vpcd/atr.ts";

/** A value that is left out is the simulator's own. */
export interface CardProfile extends PlatformProfile {
  /** In hex. */
  readonly atr?: string | undefined;
  /** In bytes, of persistent and of transient memory. */
  readonly capacity?: number | undefined;
  readonly ram?: number | undefined;
  /** A sentence for each value that the file did not give, or gave in doubt. */
  readonly notes: readonly string[];
}

type Test = (value: unknown) => boolean;

const isText: Test = (value) => typeof value === "string";
const isBoolean: Test = (value) => typeof value === "boolean";
const isCount: Test = (value) => Number.isSafeInteger(value) && (value as number) > 0;
const isShort: Test = (value) => isCount(value) && (value as number) <= 0x7fff;
const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);
const recordOf = (test: Test) => (value: unknown) =>
  isRecord(value) && Object.values(value).every(test);
const optional = (test: Test) => (value: unknown) => value === undefined || test(value);

/** No card has less, and an atomic write needs some room. */
export const MIN_COMMIT_CAPACITY = 64;

const FIELDS: Record<keyof CardProfile, Test> = {
  name: isText,
  atr: optional(
    (value) =>
      typeof value === "string" && /^([0-9A-F]{2}){2,33}$/.test(value) && isAtr(fromHex(value)),
  ),
  javaCard: optional((value) => RELEASES.some((release) => release === value)),
  version: optional(isShort),
  capacity: optional(isCount),
  ram: optional(isCount),
  commitCapacity: optional((value) => isShort(value) && (value as number) >= MIN_COMMIT_CAPACITY),
  objectDeletion: optional(isBoolean),
  algorithms: recordOf(recordOf(isBoolean)),
  notes: (value) => Array.isArray(value) && value.every(isText),
};

export function isCardProfile(value: unknown): value is CardProfile {
  return (
    isRecord(value) &&
    Object.keys(value).every((field) => Object.hasOwn(FIELDS, field)) &&
    Object.entries(FIELDS).every(([field, test]) => test(value[field]))
  );
}
