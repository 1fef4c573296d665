// GET STATUS: GlobalPlatform 11.4.
import {
  LifeCycle,
  RegistryTag,
  SECURITY_DOMAIN_AID,
  StatusOption,
  StatusSubset,
} from "../../../apdu/command-sets/security-domain.ts";
import type { Command } from "../../../apdu/command.ts";
import type { Response } from "../../../apdu/response.ts";
import { StatusError, Sw } from "../../../apdu/status.ts";
import { encodeTlv, findTlv, tryParseTlv } from "../../../apdu/tlv.ts";
import { concat, NO_BYTES, startsWith } from "../../../platform/bytes.ts";
import { ensure } from "../../parts/command-table.ts";
import {
  type Application,
  encodeLoadFile,
  type LoadFile,
  type Registry,
} from "../../runtime/registry.ts";

/** What still fits a short response once it is padded and has a 16-byte R-MAC. */
const PAGE = 239;

interface Entry {
  readonly aid: Uint8Array;
  readonly tagged: Uint8Array;
  readonly legacy: Uint8Array;
}

/** One listing, with the entries that did not fit the last response. */
export class StatusListing {
  readonly #registry: Registry;
  #rest: Uint8Array[] = [];

  constructor(registry: Registry) {
    this.#registry = registry;
  }

  getStatus(command: Command): Response {
    ensure(command.p2 <= (StatusOption.Next | StatusOption.Tagged), Sw.WrongP1P2);
    if ((command.p2 & StatusOption.Next) === 0) {
      this.#rest = this.#search(command);
      ensure(this.#rest.length > 0, Sw.DataNotFound);
    }
    let data = this.#rest.shift();
    ensure(data !== undefined, Sw.WrongP1P2);
    while (data.length + (this.#rest[0]?.length ?? Infinity) <= PAGE) {
      data = concat(data, this.#rest.shift() ?? NO_BYTES);
    }
    return { data, sw: this.#rest.length > 0 ? Sw.MoreData : Sw.Ok };
  }

  #search({ p1, p2, data }: Command): Uint8Array[] {
    const entries = this.#subset(p1);
    const prefix = findTlv(tryParseTlv(data) ?? [], RegistryTag.Aid);
    ensure(prefix !== undefined, Sw.WrongData);
    return entries
      .filter(({ aid }) => p1 === StatusSubset.SecurityDomain || startsWith(aid, prefix))
      .map(({ tagged, legacy }) => ((p2 & StatusOption.Tagged) === 0 ? legacy : tagged));
  }

  #subset(p1: number): Entry[] {
    const { applications, loadFiles } = this.#registry;
    switch (p1) {
      case StatusSubset.SecurityDomain:
        return applications
          .slice(0, 1)
          .map((domain) => applicationEntry(this.#registry.find(domain.aid) ?? domain));
      case StatusSubset.Applications:
        return applications.slice(1).map(applicationEntry);
      case StatusSubset.LoadFiles:
      case StatusSubset.LoadFilesAndModules:
        return loadFiles.map((file) => loadFileEntry(file, p1 !== StatusSubset.LoadFiles));
      default:
        throw new StatusError(Sw.WrongP1P2);
    }
  }
}

function applicationEntry({ aid, lifeCycle, privileges, loadFile }: Application): Entry {
  return {
    aid,
    tagged: encodeTlv(
      RegistryTag.Entry,
      encodeTlv(RegistryTag.Aid, aid),
      encodeTlv(RegistryTag.LifeCycle, lifeCycle),
      encodeTlv(RegistryTag.Privileges, privileges),
      loadFile.length > 0 ? encodeTlv(RegistryTag.LoadFile, loadFile) : NO_BYTES,
      encodeTlv(RegistryTag.SecurityDomain, SECURITY_DOMAIN_AID),
    ),
    legacy: concat(aid.length, aid, lifeCycle, privileges.subarray(0, 1)),
  };
}

function loadFileEntry(file: LoadFile, withModules: boolean): Entry {
  const modules = [file.modules.length, ...file.modules.map((aid) => concat(aid.length, aid))];
  return {
    aid: file.aid,
    tagged: encodeTlv(
      RegistryTag.Entry,
      encodeLoadFile(file, withModules),
      encodeTlv(RegistryTag.LifeCycle, LifeCycle.Loaded),
      encodeTlv(RegistryTag.SecurityDomain, SECURITY_DOMAIN_AID),
    ),
    legacy: concat(file.aid.length, file.aid, LifeCycle.Loaded, 0, ...(withModules ? modules : [])),
  };
}
