// The card's virtual machine. It is large, so only a card that has or expects bytecode loads it.
import { toHex } from "../../platform/bytes.ts";
import type { CardPort, StoredJava } from "../../vm/card-port.ts";
import type { JavaPlatform } from "../../vm/java-platform.ts";
import type { PersistentMemory } from "../parts/applet.ts";

const NO_JAVA: StoredJava = { packages: [], applets: [], objects: [] };

export class Java {
  /** Once it has started. */
  platform: JavaPlatform | undefined;
  readonly #card: CardPort;
  readonly #code: PersistentMemory;
  readonly #stored: StoredJava | undefined;
  #expected = false;
  #starting: Promise<void> | undefined;

  /** `code` holds each load file under its AID. */
  constructor(card: CardPort, code: PersistentMemory, stored: StoredJava | undefined) {
    this.#card = card;
    this.#code = code;
    this.#stored = stored;
  }

  /** Whether the next command must wait for `start`. */
  get mustStart(): boolean {
    return this.platform === undefined && (this.#expected || this.#stored !== undefined);
  }

  expectCode(): void {
    this.#expected = true;
  }

  /** `explain` puts into words that the stored heap does not fit together. */
  start(explain: (error: unknown) => Error): Promise<void> {
    return (this.#starting ??= import("../../vm/java-platform.ts").then(({ JavaPlatform }) => {
      const codeOf = (aid: Uint8Array): Uint8Array => this.#code.read(toHex(aid));
      try {
        this.platform = JavaPlatform.open(this.#card, this.#stored ?? NO_JAVA, codeOf);
      } catch (error) {
        throw explain(error);
      }
    }));
  }

  /** Takes over the heap of the card that this one is a fork of. */
  copy(origin: Java): void {
    this.platform = origin.platform?.fork(this.#card);
  }

  hasApplet(aid: Uint8Array): boolean {
    if (this.platform !== undefined) return this.platform.applet(aid) !== undefined;
    return this.#stored?.applets.some((line) => line.startsWith(`${toHex(aid)} `)) ?? false;
  }

  store(): StoredJava | undefined {
    const stored = this.platform?.store() ?? this.#stored;
    return stored?.packages.length === 0 ? undefined : stored;
  }
}
