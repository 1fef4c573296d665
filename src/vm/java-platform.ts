// The Java Card platform of one card: all that the card's runtime uses of src/vm.
import type { Command } from "../apdu/command.ts";
import type { Response } from "../apdu/response.ts";
import type { Components } from "../cap/components.ts";
import { toHex } from "../platform/bytes.ts";
import { personalize, processDataOf } from "./api/globalplatform/personalization.ts";
import type { CardPort, SecureChannelPort, StoredJava } from "./card-port.ts";
import {
  API,
  findPackage,
  install,
  type Installation,
  lackingMethods,
  load,
  remove,
} from "./content.ts";
import { newOwner } from "./heap/object.ts";
import { restoreSnapshot, type Snapshot, takeSnapshot } from "./heap/snapshot.ts";
import { decodeSnapshot, encodeSnapshot } from "./heap/stored.ts";
import { JavaApplet } from "./java-applet.ts";
import { Program } from "./link/program.ts";
import { type CardCode, Machine } from "./machine.ts";

export class JavaPlatform {
  readonly #vm: Machine;

  private constructor(card: CardPort, program: CardCode, snapshot: Snapshot) {
    this.#vm = new Machine(card, program);
    restoreSnapshot(this.#vm, snapshot);
  }

  /** `codeOf` gives a package's load file. */
  static open(
    card: CardPort,
    stored: StoredJava,
    codeOf: (aid: Uint8Array) => Uint8Array,
  ): JavaPlatform {
    const snapshot = decodeSnapshot(stored, API, codeOf, card.ram.size);
    return new JavaPlatform(card, new Program(API, snapshot.packages, card), snapshot);
  }

  /** A copy for another card. The two share their translated code. */
  fork(card: CardPort): JavaPlatform {
    return new JavaPlatform(card, this.#vm.program, takeSnapshot(this.#vm));
  }

  store(): StoredJava {
    return encodeSnapshot(takeSnapshot(this.#vm));
  }

  /** Where the applet is that runs, if one does. */
  get frames(): readonly string[] {
    return this.#vm.stackTrace().frames;
  }

  hasPackage(aid: Uint8Array): boolean {
    return findPackage(this.#vm, aid) !== undefined;
  }

  /** Undefined if the card does not have the package. */
  lackingMethods(aid: Uint8Array): string[] | undefined {
    const home = findPackage(this.#vm, aid);
    return home && lackingMethods(home);
  }

  applet(aid: Uint8Array): JavaApplet | undefined {
    const object = this.#vm.applets.get(toHex(aid));
    return object && new JavaApplet(this.#vm, object);
  }

  takesPersonalization(aid: Uint8Array): boolean {
    return processDataOf(this.#vm, aid) !== undefined;
  }

  personalize(
    aid: Uint8Array,
    command: Command,
    channel: number,
    secure: SecureChannelPort,
  ): Response {
    return personalize(this.#vm, aid, command, channel, secure);
  }

  // The caller holds a transaction around each of the next three.

  load(components: Components): void {
    load(this.#vm, components);
  }

  install(installation: Installation, parameters: Uint8Array, channel: number): void {
    install(this.#vm, installation, parameters, channel);
  }

  remove(applets: readonly Uint8Array[], loadFile?: Uint8Array): void {
    remove(this.#vm, applets, loadFile);
  }

  clearOnDeselect(loadFile: Uint8Array): void {
    const home = findPackage(this.#vm, loadFile);
    if (home !== undefined) this.#vm.heap.clear(newOwner(home.slot).context);
  }

  reset(): void {
    this.#vm.heap.clear();
    this.#vm.session = new WeakMap();
    this.#vm.deletionRequested = false;
  }
}
