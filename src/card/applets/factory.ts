// What a card holds when it leaves the factory.
import { isAid } from "../../apdu/command-sets/iso.ts";
import {
  CardState,
  INITIAL_KEY_VERSION,
  LifeCycle,
  SECURITY_DOMAIN_AID,
  testKeys,
} from "../../apdu/command-sets/security-domain.ts";
import { Option } from "../../apdu/scp03.ts";
import { isAesKey } from "../../crypto/aes.ts";
import { concat, equal, NO_BYTES, toHex } from "../../platform/bytes.ts";
import { badOption, CardletError, errorMessage } from "../../platform/errors.ts";
import type { AppletManager } from "../runtime/applet-manager.ts";
import type { AppletDefinition } from "../parts/applet.ts";
import { eidApplet } from "./eid/applet.ts";
import { keysetApplet } from "./keyset/applet.ts";
import { mobileIdApplet } from "./mobile-id/applet.ts";
import { encodeKeySets } from "./security-domain/key-store.ts";
import { u2fApplet } from "./u2f/applet.ts";

export const BUILT_IN_APPLETS: readonly AppletDefinition[] = [
  keysetApplet,
  eidApplet,
  u2fApplet,
  mobileIdApplet,
];

/** 6.6.2: the privileges that GlobalPlatform gives an Issuer Security Domain at first. */
const DOMAIN_PRIVILEGES = Uint8Array.of(0x9e, 0xfe, 0x80);

export interface SecurityDomainOptions {
  /** AES keys of one length. By default, the GlobalPlatform test keys. */
  keys?: { enc: Uint8Array; mac: Uint8Array; dek: Uint8Array };
  /** By default `0xFF`. */
  keyVersion?: number;
  /** The length of challenges and MACs. By default "s8". */
  mode?: "s8" | "s16";
  /** By default "random". */
  challenge?: "random" | "pseudo-random";
}

export function installSecurityDomain(
  applets: AppletManager,
  settings: SecurityDomainOptions,
): void {
  const { keys = testKeys(), keyVersion: version = INITIAL_KEY_VERSION } = settings;
  const { mode = "s8", challenge = "random" } = settings;
  const { enc, mac, dek } = keys;
  if (![enc, mac, dek].every((key) => isAesKey(key) && key.length === enc.length)) {
    throw badOption("securityDomain.keys needs enc, mac and dek, all of 16, 24 or 32 bytes");
  }
  if (!Number.isInteger(version) || version < 1 || version > 0xff) {
    throw badOption("securityDomain.keyVersion must be 1 to 255");
  }
  const options =
    Option.RMac |
    Option.REncryption |
    choose("mode", mode, { s8: 0, s16: Option.S16 }) |
    choose("challenge", challenge, { random: 0, "pseudo-random": Option.PseudoRandom });
  const domain = {
    aid: SECURITY_DOMAIN_AID,
    module: SECURITY_DOMAIN_AID,
    loadFile: NO_BYTES,
    privileges: DOMAIN_PRIVILEGES,
    lifeCycle: Uint8Array.of(CardState.OpReady),
  };
  applets.install(domain, concat(options, encodeKeySets([{ version, enc, mac, dek }])));
}

/** Registers the applet's package, and installs one instance with default parameters. */
export function installApplet(applets: AppletManager, definition: AppletDefinition): void {
  const { registry } = applets;
  const { aid, packageAid = NO_BYTES } = definition;
  if (!(aid instanceof Uint8Array) || !isAid(aid)) {
    throw badOption("an applet's aid must be a Uint8Array of 5 to 16 bytes");
  }
  if (registry.has(aid)) throw badOption(`two applets have the AID ${toHex(aid)}`);
  try {
    if (packageAid.length > 0) {
      const known = registry.loadFiles.find((file) => equal(file.aid, packageAid));
      registry.loadFiles = [
        ...registry.loadFiles.filter((file) => !equal(file.aid, packageAid)),
        {
          aid: packageAid,
          version: Uint8Array.of(1, 0),
          modules: [...(known?.modules ?? []), aid],
        },
      ];
    }
    const lifeCycle = Uint8Array.of(LifeCycle.Selectable);
    const privileges = new Uint8Array(3);
    applets.install({ aid, module: aid, loadFile: packageAid, privileges, lifeCycle }, NO_BYTES);
  } catch (cause) {
    const message = `applet ${toHex(aid)} failed to install: ${errorMessage(cause)}`;
    throw new CardletError("install-failed", message, { cause });
  }
}

function choose(name: string, value: string, choices: Record<string, number>): number {
  const bits = choices[value];
  if (typeof bits === "number") return bits;
  throw badOption(`securityDomain.${name} must be ${Object.keys(choices).join(" or ")}`);
}
