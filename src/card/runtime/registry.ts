// The GlobalPlatform registry: the card's load files and applet instances, in order of arrival.
// It lives in persistent memory, so that it takes part in transactions.
import {
  CardState,
  hasPrivilege,
  Privilege,
  RegistryTag,
  SECURITY_DOMAIN_AID,
  withPrivilege,
} from "../../apdu/command-sets/security-domain.ts";
import { encodeTlv, findTlv, parseTlv, type Tlv } from "../../apdu/tlv.ts";
import { concat, equal, NO_BYTES, readUint } from "../../platform/bytes.ts";
import type { PersistentMemory } from "../parts/applet.ts";
import { isSelectable, nextApplicationState, nextCardState } from "./life-cycles.ts";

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

export function hasCardReset(privileges: Uint8Array): boolean {
  return hasPrivilege(privileges, Privilege.CardReset);
}

export class Registry {
  readonly #memory: PersistentMemory;
  /** Many commands look at the applications, and few change them. */
  #parsed = { from: NO_BYTES, applications: [] as readonly Application[] };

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

  /** The security domain is the first. */
  get applications(): readonly Application[] {
    const from = this.#memory.read("applications");
    if (equal(from, this.#parsed.from)) return this.#parsed.applications;
    const applications = this.#read("applications").map((fields) => ({
      aid: findTlv(fields, RegistryTag.Aid) ?? NO_BYTES,
      module: findTlv(fields, RegistryTag.Module) ?? NO_BYTES,
      loadFile: findTlv(fields, RegistryTag.LoadFile) ?? NO_BYTES,
      privileges: findTlv(fields, RegistryTag.Privileges) ?? NO_BYTES,
      lifeCycle: findTlv(fields, RegistryTag.LifeCycle) ?? NO_BYTES,
    }));
    this.#parsed = { from, applications };
    return applications;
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

  get cardState(): number {
    return readUint(this.applications[0]?.lifeCycle ?? NO_BYTES);
  }

  /** 5.1.1.4 and 5.1.1.5: on a locked or terminated card, that is the security domain alone. */
  get selectable(): Application[] {
    const open = this.cardState < CardState.Locked;
    return this.applications.filter(
      ({ lifeCycle }, index) => index === 0 || (open && isSelectable(readUint(lifeCycle))),
    );
  }

  /** The domain's stored privileges keep Card Reset, which returns to it when its holder is deleted. */
  find(aid: Uint8Array): Application | undefined {
    const found = this.applications.find((application) => equal(application.aid, aid));
    if (found === undefined || found === this.cardResetHolder) return found;
    return { ...found, privileges: withPrivilege(found.privileges, Privilege.CardReset, false) };
  }

  /** False if the life cycle of the application, or for the domain that of the card, forbids it. */
  changeState(aid: Uint8Array, wanted: number): boolean {
    const { applications } = this;
    const index = applications.findIndex((application) => equal(application.aid, aid));
    const found = applications[index];
    const next = equal(aid, SECURITY_DOMAIN_AID) ? nextCardState : nextApplicationState;
    const state = found && next(readUint(found.lifeCycle), wanted);
    if (found === undefined || state === undefined) return false;
    this.applications = applications.with(index, { ...found, lifeCycle: Uint8Array.of(state) });
    return true;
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
