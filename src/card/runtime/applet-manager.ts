// Loads packages, installs and deletes applets of both kinds, and brings their instances to life.
import { isAid } from "../../apdu/command-sets/iso.ts";
import { StatusError, Sw } from "../../apdu/status.ts";
import { Components } from "../../cap/components.ts";
import type { Random } from "../../crypto/random.ts";
import { equal, fromHex, NO_BYTES, toHex } from "../../platform/bytes.ts";
import { CardletError } from "../../platform/errors.ts";
import type { CardPort } from "../../vm/card-port.ts";
import { DomainServices } from "../applets/security-domain/services.ts";
import type { CardImage } from "../memory/image.ts";
import { Memory } from "../memory/memory.ts";
import { Ram } from "../memory/ram.ts";
import type { AppletContext, AppletDefinition, PersistentMemory } from "../parts/applet.ts";
import { contextOf, type Instance, javaInstance, typeScriptInstance } from "./instance.ts";
import { Java } from "./java.ts";
import { type Application, type LoadFile, Registry } from "./registry.ts";

/** What a card has around it. */
export interface Surroundings {
  readonly random: Random;
  readonly protocol: CardPort["protocol"];
  readonly instruments: CardPort["instruments"];
  readonly userPresent: () => boolean;
  readonly onFault: (error: unknown) => void;
  /** The user's own TypeScript applets. Each goes before any bytecode with its AID. */
  readonly applets: readonly AppletDefinition[];
}

export class AppletManager implements CardPort {
  readonly registry: Registry;
  readonly builtIn: AppletDefinition[] = [];
  readonly memory: Memory;
  readonly ram: Ram;
  readonly java: Java;
  readonly domain: DomainServices;
  readonly random: Random;
  readonly protocol: CardPort["protocol"];
  readonly profile: CardPort["profile"];
  readonly asked: CardPort["asked"] = new Map();
  readonly instruments: CardPort["instruments"];
  readonly channels = new Map<number, Instance | undefined>();
  readonly #surroundings: Surroundings;
  readonly #code: PersistentMemory;
  readonly #instances = new Map<string, Instance>();

  constructor(image: CardImage, surroundings: Surroundings) {
    this.memory = new Memory(image.values, image.capacity);
    this.ram = new Ram(image.ram);
    this.random = surroundings.random;
    this.protocol = surroundings.protocol;
    this.profile = image.profile;
    this.instruments = surroundings.instruments;
    this.registry = new Registry(this.memory.area("registry"));
    this.#surroundings = surroundings;
    this.#code = this.memory.area("code");
    this.domain = new DomainServices(this.memory, this.registry, this.random);
    this.java = new Java(this, this.#code, image.java);
  }

  /** A load file without classes only names applets, and so does one whose applets the user has. */
  load(file: LoadFile, code: Uint8Array): void {
    const components = Components.ofLoadFile(code);
    const { modules } = file;
    const replaced = modules.length > 0 && modules.every((module) => this.#own(module));
    this.memory.transaction(() => {
      this.#code.write(toHex(file.aid), code);
      this.registry.loadFiles = [...this.registry.loadFiles, file];
      if (components.has("class") && !replaced) this.java.platform?.load(components);
    });
  }

  /** `channel` is that of the INSTALL command. */
  install(application: Application, parameters: Uint8Array, channel = 0): void {
    const { aid, module, loadFile } = application;
    const { platform } = this.java;
    const isJava = platform?.hasPackage(loadFile) === true && this.#own(module) === undefined;
    const definition = isJava ? undefined : this.#definitionToInstall(application);
    if (!isAid(aid)) throw new StatusError(Sw.WrongData);
    if (this.registry.has(aid)) throw new StatusError(Sw.ConditionsNotSatisfied);
    try {
      this.memory.transaction(() => {
        this.registry.applications = [...this.registry.applications, application];
        if (isJava) platform.install(application, parameters, channel);
        else definition?.install?.(this.#contextFor(application), parameters);
      });
    } finally {
      this.clearUnlessActive(contextOf(application));
    }
  }

  /** Removes applications with all that they stored, and the load file `aid` if there is one. */
  delete(doomed: readonly Application[], aid: Uint8Array, channel: number): void {
    if (doomed.some((application) => this.isActive(contextOf(application)))) {
      throw new StatusError(Sw.ConditionsNotSatisfied);
    }
    const { registry, memory, java } = this;
    const aids = doomed.map((application) => application.aid);
    const owners = aids.map(toHex);
    for (const leaving of aids) java.platform?.applet(leaving)?.uninstall(channel);
    memory.transaction(() => {
      java.platform?.remove(aids, aid);
      registry.applications = registry.applications.filter(
        (app) => !owners.includes(toHex(app.aid)),
      );
      for (const owner of owners) memory.eraseArea(owner);
      registry.loadFiles = registry.loadFiles.filter((file) => !equal(file.aid, aid));
      this.#code.write(toHex(aid), NO_BYTES);
    });
    for (const owner of owners) {
      this.#instances.delete(owner);
      this.ram.release(owner);
    }
  }

  /** Undefined if the card lacks the applet's code. */
  instanceOf(application: Application): Instance | undefined {
    const owner = toHex(application.aid);
    const instance = this.#instances.get(owner) ?? this.#create(application);
    if (instance !== undefined) this.#instances.set(owner, instance);
    return instance;
  }

  isMultiSelectable({ aid, module }: Application): boolean {
    return (
      (this.java.platform?.applet(aid) ?? this.#definitionOf(module))?.multiSelectable === true
    );
  }

  isInstalled(aid: Uint8Array): boolean {
    return this.registry.applications.some((application) => equal(application.aid, aid));
  }

  isActive(context: string, exceptOn?: number): boolean {
    return [...this.channels].some(([n, active]) => n !== exceptOn && active?.context === context);
  }

  /** Clears a context's CLEAR_ON_DESELECT memory, once it is active on no channel. */
  clearUnlessActive(context: string): void {
    if (this.isActive(context)) return;
    this.ram.clearOnDeselect(context);
    this.java.platform?.clearOnDeselect(fromHex(context));
  }

  /** A card without power has no faults. */
  report(error: unknown): void {
    if (this.memory.failure === undefined) this.#surroundings.onFault(error);
  }

  /** Forgets all that was in RAM. */
  reset(): void {
    this.ram.release();
    this.java.platform?.reset();
    this.domain.endSession();
    this.#instances.clear();
    this.channels.clear();
  }

  #own(module: Uint8Array): AppletDefinition | undefined {
    return this.#surroundings.applets.find(({ aid }) => equal(aid, module));
  }

  #definitionOf(module: Uint8Array): AppletDefinition | undefined {
    return this.#own(module) ?? this.builtIn.find(({ aid }) => equal(aid, module));
  }

  /** A built-in applet never stands in for another package's bytecode, whatever its AID. */
  #definitionToInstall({ module, loadFile }: Application): AppletDefinition {
    const found = this.#definitionOf(module);
    const isForeign = !this.#own(module) && !equal(found?.packageAid ?? NO_BYTES, loadFile);
    const hasClasses = Components.ofLoadFile(this.#code.read(toHex(loadFile))).has("class");
    if (found !== undefined && !(isForeign && hasClasses)) return found;
    const message = `package ${toHex(loadFile)} is listed on the card, with no code that can run`;
    const hint = "Load its CAP file again, with: cardlet gp install --force";
    this.report(new CardletError("no-code", message, { hint }));
    throw new StatusError(Sw.FunctionNotSupported);
  }

  #create(application: Application): Instance | undefined {
    const applet = this.java.platform?.applet(application.aid);
    if (applet !== undefined) return javaInstance(application, applet);
    const definition = this.#definitionOf(application.module);
    if (definition === undefined) return undefined;
    try {
      return typeScriptInstance(
        application,
        definition,
        definition.create(this.#contextFor(application)),
      );
    } catch (error) {
      // A failed start gives its RAM back, or each new SELECT would take more.
      this.ram.release(toHex(application.aid));
      throw error;
    }
  }

  #contextFor(application: Application): AppletContext {
    const [owner, context] = [toHex(application.aid), contextOf(application)];
    return {
      aid: application.aid,
      memory: this.memory.area(owner),
      random: this.random,
      userPresent: this.#surroundings.userPresent,
      transient: (length, clearOn) => this.ram.allocate(length, { owner, context, clearOn }),
    };
  }
}
