// A simulated card: memory, applets and runtime behind a Transport.
import { encodeResponse } from "../apdu/response.ts";
import type { Transport } from "../apdu/transport.ts";
import { sha256 } from "../crypto/hash.ts";
import { loadRepeatableSigning } from "../crypto/p256.ts";
import { seededRandom, systemRandom } from "../crypto/random.ts";
import { fromHex, NO_BYTES, utf8 } from "../platform/bytes.ts";
import { badOption, errorMessage } from "../platform/errors.ts";
import {
  BUILT_IN_APPLETS,
  installApplet,
  installSecurityDomain,
  type SecurityDomainOptions,
} from "./applets/factory.ts";
import { securityDomain } from "./applets/security-domain/applet.ts";
import {
  type CardImage,
  damaged,
  DEFAULT_CAPACITY,
  DEFAULT_RAM,
  MAX_CAPACITY,
  MAX_RAM,
  MIN_CAPACITY,
  MIN_RAM,
} from "./memory/image.ts";
import type { AppletDefinition } from "./parts/applet.ts";
import type { CardProfile } from "./profile/profile.ts";
import { type ProfileSource, readProfile } from "./profile/read.ts";
import { AppletManager } from "./runtime/applet-manager.ts";
import { Runtime } from "./runtime/runtime.ts";
import {
  atrFor,
  historicalBytes,
  offers,
  PLAIN_ATR,
  type Protocol,
  withHistoricalBytes,
} from "./vpcd/atr.ts";
import { T0 } from "./vpcd/t0.ts";
import type { Bench, Workbench } from "./workbench/workbench.ts";

/** What a card needs each time it is opened, since a card file holds no TypeScript. */
export interface CodeOptions {
  /** Applets of your own, beside the built-in ones. */
  applets?: readonly AppletDefinition[];
  /** Hears what a status word cannot tell, such as the exception behind `6F00`. */
  onFault?: (error: unknown) => void;
  /** Whether the user is there when an applet asks, or a function that says so. By default true. */
  userPresence?: boolean | (() => boolean);
  /** What the card speaks, and what a Java applet sees. By default "t1". */
  protocol?: Protocol;
  /** From `createWorkbench`: Java names for faults, coverage and costs. Forks share it. */
  workbench?: Workbench | undefined;
}

export interface CardOptions extends CodeOptions {
  /** Makes the card's randomness repeatable, and so its secrets guessable. For tests only. */
  seed?: Uint8Array | string | number;
  /** Bytes of persistent memory: 2 KiB to 1 MiB, by default 128 KiB. */
  capacity?: number;
  /** Bytes of transient memory: 1 to 64 KiB, by default 8 KiB. */
  ram?: number;
  /** The path of a real card's JCAlgTest result file. `capacity` and `ram` go before its figures. */
  profile?: ProfileSource;
  /** Leaves out the built-in applets, all but the security domain. */
  empty?: boolean;
  securityDomain?: SecurityDomainOptions;
}

export interface Card extends Transport {
  readonly atr: Uint8Array;
  /** What the card took from its profile, with `notes` on what it could not. */
  readonly profile: CardProfile | undefined;
  /** The writes to persistent memory since the card was opened. A commit counts as one. */
  readonly writes: number;
  /** Clears transient memory, selects the security domain, and gives the ATR. */
  reset(): Uint8Array;
  /** Cuts the power after that many more writes. `transmit` then rejects until `reset`. */
  cutPowerAfter(writes: number): void;
  /** An independent copy in memory, as this card would be after a reset. */
  fork(): Card;
}

/** The file that a card lives in. */
interface Keeper {
  readonly name: string;
  /** Called when the card's image has changed, before the response leaves. */
  save(): void;
}

/** A blank card in memory. */
export function createCard(options: CardOptions = {}): Card {
  return new SimulatedCard(manufacture(options), options);
}

export function manufacture(options: CardOptions): CardImage {
  const { capacity, ram, seed } = options;
  const profile = options.profile === undefined ? undefined : readProfile(options.profile);
  const seedBytes = seed === undefined || seed instanceof Uint8Array ? seed : utf8(String(seed));
  const image: CardImage = {
    capacity: checkSize(
      "capacity",
      capacity ?? profile?.capacity ?? DEFAULT_CAPACITY,
      MIN_CAPACITY,
      MAX_CAPACITY,
    ),
    // Some real cards have less than one may ask for.
    ram: checkSize(
      "ram",
      ram ?? profile?.ram ?? DEFAULT_RAM,
      ram === undefined ? 1 : MIN_RAM,
      MAX_RAM,
    ),
    profile,
    values: new Map(),
    seed: seedBytes && { seed: sha256(seedBytes), counter: 0 },
    java: undefined,
  };
  const applets = manageApplets(image, options);
  installSecurityDomain(applets, options.securityDomain ?? {});
  if (profile?.atr) applets.domain.historicalBytes = historicalBytes(fromHex(profile.atr));
  const builtIn = options.empty === true ? [] : BUILT_IN_APPLETS;
  for (const applet of [...builtIn, ...(options.applets ?? [])]) installApplet(applets, applet);
  return image;
}

function checkSize(name: string, bytes: number, least: number, most: number): number {
  if (Number.isInteger(bytes) && bytes >= least && bytes <= most) return bytes;
  throw badOption(`${name} must be ${least} to ${most} bytes`);
}

export function manageApplets(image: CardImage, options: CodeOptions): AppletManager {
  const { protocol = "t1", applets = [], onFault = () => undefined } = options;
  if (!["t0", "t1"].includes(protocol)) throw badOption("protocol must be t0 or t1");
  const random = image.seed ? seededRandom(image.seed) : systemRandom;
  const userPresent = presenceTest(options);
  const instruments = options.workbench as Bench | undefined;
  const manager = new AppletManager(image, {
    random,
    protocol,
    instruments,
    userPresent,
    onFault,
    applets,
  });
  manager.builtIn.push(securityDomain(manager), ...BUILT_IN_APPLETS);
  return manager;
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
  atr = NO_BYTES;
  readonly #image: CardImage;
  readonly #options: CodeOptions;
  readonly #keeper: Keeper | undefined;
  readonly #applets: AppletManager;
  readonly #runtime: Runtime;
  readonly #t0: T0 | undefined;
  #canSign: Promise<void> | undefined;

  /** With `origin`, `image` is a copy of that card's. */
  constructor(image: CardImage, options: CodeOptions, keeper?: Keeper, origin?: SimulatedCard) {
    this.#image = image;
    this.#options = options;
    this.#keeper = keeper;
    this.#applets = manageApplets(image, options);
    this.#runtime = new Runtime(this.#applets);
    this.#t0 = options.protocol === "t0" ? new T0((apdu) => this.#exchange(apdu)) : undefined;
    if (origin !== undefined) this.#applets.java.copy(origin.#applets.java);
    this.reset();
  }

  get profile(): CardProfile | undefined {
    return this.#image.profile;
  }

  get writes(): number {
    return this.#applets.memory.writes;
  }

  reset(): Uint8Array {
    this.#applets.memory.failure = undefined;
    this.#t0?.reset();
    this.#runtime.reset();
    const real = this.profile?.atr;
    const atr = withHistoricalBytes(
      real ? fromHex(real) : PLAIN_ATR,
      this.#applets.domain.historicalBytes,
    );
    return (this.atr =
      this.#t0 && (offers(atr, "t1") || !offers(atr, "t0")) ? atrFor("t0", atr) : atr);
  }

  cutPowerAfter(writes: number): void {
    if (!Number.isInteger(writes) || writes < 0) throw badOption("writes must be 0 or more");
    this.#applets.memory.cutPowerAfter(writes);
  }

  fork(): SimulatedCard {
    return this.forkSeeded(undefined);
  }

  /** A fork that draws from `seed` if that is given. A `quiet` one reports no faults. */
  forkSeeded(seed: Uint8Array | undefined, quiet = false): SimulatedCard {
    const state = seed ? { seed, counter: 0 } : this.#image.seed;
    // A write replaces a value, and never changes one, so the two cards can share them.
    const image = {
      ...this.#image,
      values: new Map(this.#image.values),
      seed: state && { ...state },
    };
    const options = quiet ? { ...this.#options, onFault: () => undefined } : this.#options;
    return new SimulatedCard(image, options, undefined, this);
  }

  /** As `cutPowerAfter`. Once the power has failed, `place` tells which write was the last. */
  watchCut(writes: number): { readonly place: string | undefined } {
    const cut: { place: string | undefined } = { place: undefined };
    const { memory, java } = this.#applets;
    memory.cutPowerAfter(writes);
    memory.onCut = (name) => {
      const value =
        name === undefined ? "the card's own bookkeeping or a commit" : `the value "${name}"`;
      cut.place = java.platform?.frames[0] ?? value;
    };
    return cut;
  }

  /** Starts the virtual machine if the card needs it. Later forks then share its translations. */
  async start(): Promise<void> {
    const { java } = this.#applets;
    if (java.mustStart) await java.start((error) => this.#damaged(error));
  }

  async transmit(command: Uint8Array): Promise<Uint8Array> {
    if (!(command instanceof Uint8Array)) throw new TypeError("command must be a Uint8Array");
    if (this.#image.seed !== undefined) await (this.#canSign ??= loadRepeatableSigning());
    if (this.#applets.java.mustStart) await this.start();
    this.#ensurePower();
    return this.#t0?.transmit(command) ?? this.#exchange(command);
  }

  #exchange(command: Uint8Array): Uint8Array {
    const before = this.#revision();
    const bench = this.#options.workbench as Bench | undefined;
    const response = bench
      ? bench.measure(command, this.#applets.memory, () => this.#runtime.process(command))
      : this.#runtime.process(command);
    if (this.#keeper !== undefined && this.#revision() !== before) {
      this.#image.java = this.#applets.java.store();
      this.#keeper.save();
    }
    this.#ensurePower();
    return encodeResponse(response);
  }

  #ensurePower(): void {
    const { failure } = this.#applets.memory;
    if (failure !== undefined) throw failure;
  }

  #revision(): number {
    return this.writes + (this.#image.seed?.counter ?? 0);
  }

  #damaged(error: unknown): Error {
    return damaged(this.#keeper?.name ?? "the card", `in its Java heap, ${errorMessage(error)}`);
  }
}
