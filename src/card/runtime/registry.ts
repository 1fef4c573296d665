// The GlobalPlatform registry: the card's load files and applet instances, in order of arrival.
// It lives in persistent memory, so that it takes part in transactions.
import { CARD_RESET_PRIVILEGE, RegistryTag } from "../../apdu/command-sets/security-domain.ts";
import { encodeTlv, findTlv, parseTlv, type Tlv } from "../../apdu/tlv.ts";
import { concat, equal, NO_BYTES } from "../../platform/bytes.ts";
import type { PersistentMemory } from "../parts/applet.ts";

export interface LoadFile {
  readonly aid: Uint8Array;
  /** Major, then minor. */
  readonly version: Uint8Array;
  readonly modules: readonly Uint8Array[];
}

export interface Application {
  readonly aid: Uint8Array;
  /** The AID of its AppletDefinition. */
  readonly module: Uint8Array;
  /** No bytes for an applet that stands alone. */
  readonly loadFile: Uint8Array;
  readonly privileges: Uint8Array;
  readonly lifeCycle: Uint8Array;
}

export function encodeLoadFile(file: LoadFile, withModules = true): Uint8Array {
  return concat(
    encodeTlv(RegistryTag.Aid, file.aid),
    encodeTlv(RegistryTag.Version, file.version),
    ...(withModules ? file.modules.map((module) => encodeTlv(RegistryTag.Module, module)) : []),
  );
}

export function hasCardReset([first = 0]: Uint8Array): boolean {
  return (first & CARD_RESET_PRIVILEGE) !== 0;
}

export class Registry {
  readonly #memory: PersistentMemory;

  constructor(memory: PersistentMemory) {
    this.#memory = memory;
  }

  get loadFiles(): LoadFile[] {
    return this.#read("load-files").map((fields) => ({
      aid: findTlv(fields, RegistryTag.Aid) ?? NO_BYTES,
      version: findTlv(fields, RegistryTag.Version) ?? NO_BYTES,
      modules: fields.filter(({ tag }) => tag === RegistryTag.Module).map(({ value }) => value),
    }));
  }

  set loadFiles(files: readonly LoadFile[]) {
    this.#write(
      "load-files",
      files.map((file) => encodeLoadFile(file)),
    );
  }

  get applications(): Application[] {
    return this.#read("applications").map((fields) => ({
      aid: findTlv(fields, RegistryTag.Aid) ?? NO_BYTES,
      module: findTlv(fields, RegistryTag.Module) ?? NO_BYTES,
      loadFile: findTlv(fields, RegistryTag.LoadFile) ?? NO_BYTES,
      privileges: findTlv(fields, RegistryTag.Privileges) ?? NO_BYTES,
      lifeCycle: findTlv(fields, RegistryTag.LifeCycle) ?? NO_BYTES,
    }));
  }

  set applications(applications: readonly Application[]) {
    const entries = applications.map((application) =>
      concat(
        encodeTlv(RegistryTag.Aid, application.aid),
        encodeTlv(RegistryTag.Module, application.module),
        encodeTlv(RegistryTag.LoadFile, application.loadFile),
        encodeTlv(RegistryTag.Privileges, application.privileges),
        encodeTlv(RegistryTag.LifeCycle, application.lifeCycle),
      ),
    );
    this.#write("applications", entries);
  }

  /** GlobalPlatform 6.6.2: the security domain holds Card Reset while no application does. */
  get cardResetHolder(): Application | undefined {
    return this.applications.findLast(({ privileges }) => hasCardReset(privileges));
  }

  /** Whether a load file or an application has this AID. */
  has(aid: Uint8Array): boolean {
    return [...this.loadFiles, ...this.applications].some((entry) => equal(entry.aid, aid));
  }

  #read(name: string): (readonly Tlv[])[] {
    return parseTlv(this.#memory.read(name)).map((entry) => entry.children ?? []);
  }

  #write(name: string, entries: Uint8Array[]): void {
    this.#memory.write(
      name,
      concat(...entries.map((entry) => encodeTlv(RegistryTag.Entry, entry))),
    );
  }
}
