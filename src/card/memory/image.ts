// All that a card keeps without power.
import type { SeedState } from "../../crypto/random.ts";
import { CardletError } from "../../platform/errors.ts";
import type { StoredJava } from "../../vm/card-port.ts";
import type { CardProfile } from "../profile/profile.ts";

export const DEFAULT_CAPACITY = 128 * 1024;
export const MIN_CAPACITY = 2048;
export const MAX_CAPACITY = 1024 * 1024;

export const DEFAULT_RAM = 8 * 1024;
export const MIN_RAM = 1024;
export const MAX_RAM = 64 * 1024;

/** The area of memory that holds what applets set for the whole card, such as the global PIN. */
export const PLATFORM_AREA = "platform";

export interface CardImage {
  /** In bytes, of persistent and of transient memory. */
  readonly capacity: number;
  readonly ram: number;
  readonly profile: CardProfile | undefined;
  readonly values: Map<string, Uint8Array>;
  readonly seed: SeedState | undefined;
  /** The Java heap as it was opened or last saved, if the card has a package of bytecode. */
  java: StoredJava | undefined;
}

/** `name` is the card file's. */
export function damaged(name: string, cause: string): CardletError {
  return new CardletError("damaged-file", `${name} is damaged: ${cause}`, {
    hint: "Restore it from a backup, or clone another token of its keyset. It was left untouched.",
  });
}
