// Installs applets, and brings their instances to life in RAM.
import { isAid } from "../../apdu/command-sets/iso.ts";
import { StatusError, Sw } from "../../apdu/status.ts";
import type { Random } from "../../crypto/random.ts";
import { equal, toHex } from "../../platform/bytes.ts";
import type { Applet, AppletContext, AppletDefinition } from "../parts/applet.ts";
import type { Memory } from "../memory/memory.ts";
import { type Application, Registry } from "./registry.ts";

/** The transient memory of all applets together, in bytes. */
const RAM = 8192;

export interface Instance {
  readonly aid: Uint8Array;
  readonly definition: AppletDefinition;
  readonly applet: Applet;
  /** Instances of one package have the same context. */
  readonly context: string;
}

interface Allocation {
  readonly owner: string;
  readonly context: string;
  readonly bytes: Uint8Array;
  readonly clearOn: "reset" | "deselect";
}

export class AppletManager {
  readonly registry: Registry;
  /** The applets whose code this card has. */
  readonly definitions: AppletDefinition[] = [];
  readonly memory: Memory;
  /** The open logical channels, each with its active applet if it has one. */
  readonly channels = new Map<number, Instance | undefined>();
  readonly #random: Random;
  readonly #userPresent: () => boolean;
  readonly #instances = new Map<string, Instance>();
  #allocations: Allocation[] = [];

  constructor(memory: Memory, random: Random, userPresent: () => boolean) {
    this.memory = memory;
    this.#random = random;
    this.#userPresent = userPresent;
    this.registry = new Registry(memory.area("registry"));
  }

  definitionOf(module: Uint8Array): AppletDefinition | undefined {
    return this.definitions.find(({ aid }) => equal(aid, module));
  }

  install(application: Application, parameters: Uint8Array): void {
    const definition = this.definitionOf(application.module);
    if (definition === undefined) throw new StatusError(Sw.FunctionNotSupported);
    if (!isAid(application.aid)) throw new StatusError(Sw.WrongData);
    if (this.registry.has(application.aid)) throw new StatusError(Sw.ConditionsNotSatisfied);
    this.memory.transaction(() => {
      this.registry.applications = [...this.registry.applications, application];
      definition.install?.(this.#contextFor(application), parameters);
    });
  }

  /** Removes applications with all that they stored. None of their context may be active. */
  uninstall(doomed: readonly Application[]): void {
    const contexts = doomed.map(contextOf);
    if ([...this.channels.values()].some((active) => contexts.includes(active?.context ?? ""))) {
      throw new StatusError(Sw.ConditionsNotSatisfied);
    }
    const owners = doomed.map(({ aid }) => toHex(aid));
    this.memory.transaction(() => {
      const { applications } = this.registry;
      this.registry.applications = applications.filter(({ aid }) => !owners.includes(toHex(aid)));
      for (const owner of owners) this.memory.eraseArea(owner);
    });
    for (const owner of owners) this.#instances.delete(owner);
    this.#allocations = this.#allocations.filter(({ owner }) => !owners.includes(owner));
  }

  /** Undefined if the card lacks the applet's code. */
  instanceOf(application: Application): Instance | undefined {
    const { aid, module } = application;
    let instance = this.#instances.get(toHex(aid));
    const definition = this.definitionOf(module);
    if (instance === undefined && definition !== undefined) {
      const applet = this.#create(definition, application);
      instance = { aid, definition, applet, context: contextOf(application) };
      this.#instances.set(toHex(aid), instance);
    }
    return instance;
  }

  clearOnDeselect(context: string): void {
    for (const allocation of this.#allocations) {
      if (allocation.context === context && allocation.clearOn === "deselect") {
        allocation.bytes.fill(0);
      }
    }
  }

  /** Forgets all that was in RAM. */
  reset(): void {
    for (const { bytes } of this.#allocations) bytes.fill(0);
    this.#allocations = [];
    this.#instances.clear();
    this.channels.clear();
  }

  /** A failed start gives its RAM back, or each new SELECT would take more. */
  #create(definition: AppletDefinition, application: Application): Applet {
    const before = this.#allocations.length;
    try {
      return definition.create(this.#contextFor(application));
    } catch (error) {
      this.#allocations.length = before;
      throw error;
    }
  }

  #contextFor(application: Application): AppletContext {
    const owner = toHex(application.aid);
    return {
      aid: application.aid,
      memory: this.memory.area(owner),
      random: this.#random,
      userPresent: this.#userPresent,
      transient: (length, clearOn) => {
        const used = this.#allocations.reduce((sum, { bytes }) => sum + bytes.length, 0);
        if (used + length > RAM) throw new StatusError(Sw.OutOfMemory);
        const bytes = new Uint8Array(length);
        this.#allocations.push({ owner, context: contextOf(application), bytes, clearOn });
        return bytes;
      },
    };
  }
}

export function contextOf({ aid, loadFile }: Application): string {
  return toHex(loadFile.length > 0 ? loadFile : aid);
}
