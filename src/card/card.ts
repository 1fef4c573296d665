// A simulated card: memory, applets and runtime behind a Transport.
import { encodeResponse } from "../apdu/response.ts";
import type { Transport } from "../apdu/transport.ts";
import { sha256 } from "../crypto/hash.ts";
import { loadRepeatableSigning } from "../crypto/p256.ts";
import { seededRandom, type SeedState, systemRandom } from "../crypto/random.ts";
import { concat, utf8 } from "../platform/bytes.ts";
import { badOption } from "../platform/errors.ts";
import { AppletManager } from "./runtime/applet-manager.ts";
import type { AppletDefinition } from "./parts/applet.ts";
import { securityDomain } from "./applets/security-domain/applet.ts";
import { u2fApplet } from "./applets/u2f/applet.ts";
import { dropZeroLc } from "./applets/u2f/legacy-length.ts";
import {
  BUILT_IN_APPLETS,
  installApplet,
  installSecurityDomain,
  type SecurityDomainOptions,
} from "./applets/factory.ts";
import { Memory, powerLost } from "./memory/memory.ts";
import { Runtime } from "./runtime/runtime.ts";

const DEFAULT_CAPACITY = 128 * 1024;
const MIN_CAPACITY = 2048;
export const MAX_CAPACITY = 1024 * 1024;

/** What a card needs each time it is opened, since a card file holds no code. */
export interface CodeOptions {
  /** Applets of your own, beside the built-in ones. */
  applets?: readonly AppletDefinition[];
  /** Hears what an applet threw that was no StatusError; the host only sees `6F00`. */
  onFault?: (error: unknown) => void;
  /** Whether the user is there when an applet asks, or a function that says so. By default true. */
  userPresence?: boolean | (() => boolean);
}

export interface CardOptions extends CodeOptions {
  /** Makes the card's randomness repeatable, and so its secrets guessable. For tests only. */
  seed?: Uint8Array | string | number;
  /** Bytes of persistent memory: 2 KiB to 1 MiB, by default 128 KiB. */
  capacity?: number;
  securityDomain?: SecurityDomainOptions;
}

export interface Card extends Transport {
  readonly atr: Uint8Array;
  /** The writes to persistent memory since the card was opened. A commit counts as one. */
  readonly writes: number;
  /** Clears transient memory, selects the security domain, and gives the ATR. */
  reset(): Uint8Array;
  /** Cuts the power after that many more writes. `transmit` then rejects until `reset`. */
  cutPowerAfter(writes: number): void;
}

/** All that a card keeps without power. */
export interface CardImage {
  readonly capacity: number;
  readonly values: Map<string, Uint8Array>;
  readonly seed: SeedState | undefined;
}

/** A blank card in memory. */
export function createCard(options: CardOptions = {}): Card {
  return new SimulatedCard(manufacture(options), options);
}

export function manufacture(options: CardOptions): CardImage {
  const { capacity = DEFAULT_CAPACITY, seed } = options;
  if (!Number.isInteger(capacity) || capacity < MIN_CAPACITY || capacity > MAX_CAPACITY) {
    throw badOption(`capacity must be ${MIN_CAPACITY} to ${MAX_CAPACITY} bytes`);
  }
  const seedBytes = seed === undefined || seed instanceof Uint8Array ? seed : utf8(String(seed));
  const image: CardImage = {
    capacity,
    values: new Map(),
    seed: seedBytes && { seed: sha256(seedBytes), counter: 0 },
  };
  const applets = manageApplets(image, options);
  installSecurityDomain(applets, options.securityDomain ?? {});
  for (const applet of applets.definitions.slice(1)) installApplet(applets, applet);
  return image;
}

function manageApplets(image: CardImage, options: CodeOptions): AppletManager {
  const random = image.seed ? seededRandom(image.seed) : systemRandom;
  const memory = new Memory(image.values, image.capacity);
  const applets = new AppletManager(memory, random, presenceTest(options));
  applets.definitions.push(
    securityDomain(applets),
    ...BUILT_IN_APPLETS,
    ...(options.applets ?? []),
  );
  return applets;
}

function presenceTest({ userPresence = true }: CodeOptions): () => boolean {
  return () => {
    const answer: unknown = typeof userPresence === "function" ? userPresence() : userPresence;
    // A promise, or the text "false", must not pass for a user.
    if (typeof answer === "boolean") return answer;
    throw badOption("userPresence must be a boolean, or a function that returns one at once");
  };
}

export class SimulatedCard implements Card {
  readonly atr = answerToReset();
  readonly #image: CardImage;
  readonly #applets: AppletManager;
  readonly #memory: Memory;
  readonly #runtime: Runtime;
  readonly #save: () => void;
  #canSign: Promise<void> | undefined;

  /** `save` is called when `image` has changed, before the response leaves. */
  constructor(image: CardImage, options: CodeOptions, save: () => void = () => undefined) {
    const applets = manageApplets(image, options);
    this.#image = image;
    this.#applets = applets;
    this.#memory = applets.memory;
    this.#runtime = new Runtime(applets, options.onFault ?? (() => undefined));
    this.#save = save;
    this.reset();
  }

  get writes(): number {
    return this.#memory.writes;
  }

  reset(): Uint8Array {
    this.#memory.powered = true;
    this.#runtime.reset();
    return this.atr;
  }

  cutPowerAfter(writes: number): void {
    if (!Number.isInteger(writes) || writes < 0) throw badOption("writes must be 0 or more");
    this.#memory.cutPowerAfter(writes);
  }

  async transmit(command: Uint8Array): Promise<Uint8Array> {
    if (this.#image.seed !== undefined) await (this.#canSign ??= loadRepeatableSigning());
    return this.#exchange(command);
  }

  #exchange(command: Uint8Array): Uint8Array {
    if (!(command instanceof Uint8Array)) throw new TypeError("command must be a Uint8Array");
    this.#ensurePower();
    const before = this.#revision();
    const toU2f = this.#applets.channels.get(0)?.definition === u2fApplet;
    const response = this.#runtime.process(toU2f ? dropZeroLc(command) : command);
    if (this.#revision() !== before) this.#save();
    this.#ensurePower();
    return encodeResponse(response);
  }

  #ensurePower(): void {
    if (!this.#memory.powered) throw powerLost();
  }

  #revision(): number {
    return this.#memory.writes + (this.#image.seed?.counter ?? 0);
  }
}

/** ISO/IEC 7816-3 8.2: direct convention, T=0 and T=1, and "cardlet" as the issuer's data. */
function answerToReset(): Uint8Array {
  const historical = concat(0x80, 0x57, utf8("cardlet"));
  const body = concat(0x80 + historical.length, 0x80, 0x01, historical);
  return concat(
    0x3b,
    body,
    body.reduce((check, byte) => check ^ byte),
  );
}
