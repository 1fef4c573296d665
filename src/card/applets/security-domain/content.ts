// Card content management: INSTALL, LOAD and DELETE (GlobalPlatform 11.5, 11.6 and 11.2).
import { parseClass } from "../../../apdu/class-byte.ts";
import { isAid } from "../../../apdu/command-sets/iso.ts";
import {
  APPLET_PARAMETERS_TAG,
  DELETE_RELATED,
  InstallFor,
  LAST_BLOCK,
  LifeCycle,
  LOAD_FILE_TAG,
  Privilege,
  RegistryTag,
  SECURITY_DOMAIN_AID,
  withPrivilege,
} from "../../../apdu/command-sets/security-domain.ts";
import type { Command } from "../../../apdu/command.ts";
import { StatusError, Sw } from "../../../apdu/status.ts";
import { findTlv, tryParseTlv } from "../../../apdu/tlv.ts";
import { concat, equal, NO_BYTES } from "../../../platform/bytes.ts";
import type { AppletManager } from "../../runtime/applet-manager.ts";
import { ensure } from "../../parts/command-table.ts";
import { Fields } from "../../parts/fields.ts";
import { hasCardReset, type Registry } from "../../runtime/registry.ts";
import { readLoadFile } from "./load-file.ts";
import type { Personalization } from "./personalization.ts";

/** The answer of all three commands: a receipt of no bytes. */
const NO_RECEIPT = Uint8Array.of(0x00);
const NO_PRIVILEGES = new Uint8Array(3);

export class ContentManager {
  readonly #applets: AppletManager;
  readonly #registry: Registry;
  readonly #personalization: Personalization;
  #loading: { aid: Uint8Array; blocks: number; bytes: Uint8Array } | undefined;

  constructor(applets: AppletManager, personalization: Personalization) {
    this.#personalization = personalization;
    this.#applets = applets;
    this.#registry = applets.registry;
  }

  install({ cla, p1, p2, data }: Command): Uint8Array {
    ensure(p2 === 0, Sw.WrongP1P2);
    const fields = new Fields(data);
    switch (p1) {
      case InstallFor.Load:
        this.#beginLoad(fields);
        break;
      case InstallFor.Install:
        this.#instantiate(fields, LifeCycle.Installed, parseClass(cla).channel);
        break;
      case InstallFor.Install | InstallFor.MakeSelectable:
        this.#instantiate(fields, LifeCycle.Selectable, parseClass(cla).channel);
        break;
      case InstallFor.MakeSelectable:
        this.#makeSelectable(fields);
        break;
      case InstallFor.Personalization:
        this.#beginPersonalization(fields);
        break;
      default:
        throw new StatusError(Sw.WrongP1P2);
    }
    return NO_RECEIPT;
  }

  load({ p1, p2, data }: Command): Uint8Array {
    const loading = this.#loading;
    this.abandonLoad();
    ensure(loading !== undefined, Sw.ConditionsNotSatisfied);
    ensure((p1 === 0 || p1 === LAST_BLOCK) && p2 === loading.blocks % 256, Sw.WrongP1P2);
    const bytes = concat(loading.bytes, data);
    ensure(bytes.length <= this.#applets.memory.free, Sw.OutOfMemory);
    if (p1 === LAST_BLOCK) this.#register(loading.aid, bytes);
    else this.#loading = { aid: loading.aid, blocks: loading.blocks + 1, bytes };
    return NO_RECEIPT;
  }

  abandonLoad(): void {
    this.#loading = undefined;
  }

  delete({ cla, p1, p2, data }: Command): Uint8Array {
    ensure(p1 === 0 && (p2 === 0 || p2 === DELETE_RELATED), Sw.WrongP1P2);
    const aid = findTlv(tryParseTlv(data) ?? [], RegistryTag.Aid);
    ensure(aid !== undefined && isAid(aid), Sw.WrongData);
    ensure(this.#registry.has(aid), Sw.DataNotFound);
    const { applications } = this.#registry;
    const related = applications.filter(({ loadFile }) => equal(loadFile, aid));
    ensure(related.length === 0 || p2 === DELETE_RELATED, Sw.ConditionsNotSatisfied);
    // The security domain is active, so it cannot delete itself.
    const doomed = [...related, ...applications.filter((app) => equal(app.aid, aid))];
    this.#applets.delete(doomed, aid, parseClass(cla).channel);
    return NO_RECEIPT;
  }

  /** The hash and the load parameters are read past: no signature here depends on them. */
  #beginLoad(fields: Fields): void {
    const [aid, domain] = [fields.lv(), fields.lv(), fields.lv(), fields.berLv()];
    endWithoutToken(fields);
    ensure(isAid(aid), Sw.WrongData);
    ensure(domain.length === 0 || equal(domain, SECURITY_DOMAIN_AID), Sw.DataNotFound);
    ensure(!this.#registry.has(aid), Sw.ConditionsNotSatisfied);
    this.#applets.java.expectCode();
    this.#loading = { aid, blocks: 0, bytes: NO_BYTES };
  }

  #register(aid: Uint8Array, bytes: Uint8Array): void {
    const code = findTlv(tryParseTlv(bytes) ?? [], LOAD_FILE_TAG);
    ensure(code !== undefined, Sw.WrongData);
    const file = readLoadFile(code);
    ensure(equal(file.aid, aid), Sw.WrongData);
    ensure(!this.#registry.has(aid), Sw.ConditionsNotSatisfied);
    this.#applets.load(file, code);
  }

  #instantiate(fields: Fields, state: number, channel: number): void {
    const [loadFile, module, aid] = [fields.lv(), fields.lv(), fields.lv()];
    const privileges = readPrivileges(fields);
    const parameters = findTlv(tryParseTlv(fields.berLv()) ?? [], APPLET_PARAMETERS_TAG);
    endWithoutToken(fields);
    ensure(parameters !== undefined, Sw.WrongData);
    // The card refuses the privileges that it could not honour.
    const others = Object.values(Privilege).reduce<Uint8Array>(
      (rest, known) => withPrivilege(rest, known, false),
      privileges,
    );
    ensure(equal(others, NO_PRIVILEGES), Sw.WrongData);
    if (hasCardReset(privileges)) this.#ensureCardResetIsFree();
    const file = this.#registry.loadFiles.find((candidate) => equal(candidate.aid, loadFile));
    ensure(file?.modules.some((offered) => equal(offered, module)) === true, Sw.DataNotFound);
    // A second security domain would have keys of the installer's choice over the same registry.
    ensure(!equal(module, SECURITY_DOMAIN_AID), Sw.FunctionNotSupported);
    const lifeCycle = Uint8Array.of(state);
    this.#applets.install({ aid, module, loadFile, privileges, lifeCycle }, parameters, channel);
  }

  #makeSelectable(fields: Fields): void {
    const [, , aid] = [fields.lv(), fields.lv(), fields.lv()];
    // 11.5.2.3.3: the other privileges are ignored.
    const takesCardReset = hasCardReset(readPrivileges(fields));
    fields.berLv();
    endWithoutToken(fields);
    const { applications } = this.#registry;
    const index = applications.findIndex((application) => equal(application.aid, aid));
    const found = applications[index];
    ensure(found !== undefined, Sw.DataNotFound);
    ensure(found.lifeCycle[0] === LifeCycle.Installed, Sw.ConditionsNotSatisfied);
    if (takesCardReset && !hasCardReset(found.privileges)) this.#ensureCardResetIsFree();
    const privileges = takesCardReset
      ? withPrivilege(found.privileges, Privilege.CardReset, true)
      : found.privileges;
    const lifeCycle = Uint8Array.of(LifeCycle.Selectable);
    this.#registry.applications = applications.with(index, { ...found, privileges, lifeCycle });
  }

  #beginPersonalization(fields: Fields): void {
    const [, , aid] = [fields.lv(), fields.lv(), fields.lv(), fields.lv(), fields.berLv()];
    endWithoutToken(fields);
    this.#personalization.begin(aid);
  }

  /** 6.6.2: it has one holder, and passes only from the security domain. */
  #ensureCardResetIsFree(): void {
    const holder = this.#registry.cardResetHolder?.aid ?? NO_BYTES;
    ensure(equal(holder, SECURITY_DOMAIN_AID), Sw.ConditionsNotSatisfied);
  }
}

/** 11.1.2: three bytes, of which the last two may be left out. */
function readPrivileges(fields: Fields): Uint8Array {
  const given = fields.lv();
  ensure(given.length === 1 || given.length === 3, Sw.WrongData);
  return concat(given, new Uint8Array(3 - given.length));
}

/** Tokens belong to delegated management, which this card does not have. */
function endWithoutToken(fields: Fields): void {
  ensure(fields.berLv().length === 0, Sw.WrongData);
  fields.end();
}
