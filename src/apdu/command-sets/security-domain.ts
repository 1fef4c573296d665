// The Issuer Security Domain's commands (GlobalPlatform Card Specification 2.3, chapter 11).
import { fromHex } from "../../platform/bytes.ts";
import type { StaticKeys } from "../scp03.ts";

export const SECURITY_DOMAIN_AID = fromHex("A000000151000000");

/** The well-known keys of development cards. They protect nothing. */
export function testKeys(): Required<StaticKeys> & { readonly dek: Uint8Array } {
  const key = (): Uint8Array => Uint8Array.from({ length: 16 }, (_, i) => 0x40 + i);
  return { enc: key(), mac: key(), dek: key() };
}

/** The version of the keys that a card leaves the factory with. */
export const INITIAL_KEY_VERSION = 0xff;

export const GpIns = {
  InitializeUpdate: 0x50,
  ExternalAuthenticate: 0x82,
  GetData: 0xca,
  PutKey: 0xd8,
  StoreData: 0xe2,
  Delete: 0xe4,
  Install: 0xe6,
  Load: 0xe8,
  SetStatus: 0xf0,
  GetStatus: 0xf2,
} as const;

export function isHandshake(ins: number): boolean {
  return ins === GpIns.InitializeUpdate || ins === GpIns.ExternalAuthenticate;
}

/** P1 and P2 of GET DATA. */
export const DataTag = {
  CardData: 0x66,
  KeyInformation: 0xe0,
  DiversificationData: 0xcf,
  Cplc: 0x9f7f,
} as const;

/** P1 of GET STATUS. SET STATUS takes the first two. */
export const StatusSubset = {
  SecurityDomain: 0x80,
  Applications: 0x40,
  LoadFiles: 0x20,
  LoadFilesAndModules: 0x10,
} as const;

/** The bits of P2 of GET STATUS. */
export const StatusOption = { Next: 0x01, Tagged: 0x02 } as const;

export const RegistryTag = {
  Entry: 0xe3,
  Aid: 0x4f,
  LifeCycle: 0x9f70,
  Privileges: 0xc5,
  LoadFile: 0xc4,
  Version: 0xce,
  Module: 0x84,
  SecurityDomain: 0xcc,
} as const;

/** 11.1.1. An application's own states have the bits of Selectable, and Locked is a bit beside them. */
export const LifeCycle = {
  Loaded: 0x01,
  Installed: 0x03,
  Selectable: 0x07,
  Locked: 0x80,
} as const;

/** 11.1.1. The registry has it as the state of the Issuer Security Domain. */
export const CardState = {
  OpReady: 0x01,
  Initialized: 0x07,
  Secured: 0x0f,
  Locked: 0x7f,
  Terminated: 0xff,
} as const;

export const KEY_TYPE_AES = 0x88;

/** Those that an application can have here, numbered from the first byte's highest bit (11.1.2). */
export const Privilege = {
  CardLock: 3,
  CardTerminate: 4,
  CardReset: 5,
  CvmManagement: 6,
  GlobalLock: 12,
  GlobalRegistry: 13,
} as const;

export function hasPrivilege(privileges: Uint8Array, privilege: number): boolean {
  return ((privileges[privilege >> 3] ?? 0) & (0x80 >> (privilege & 7))) !== 0;
}

export function withPrivilege(
  privileges: Uint8Array,
  privilege: number,
  held: boolean,
): Uint8Array {
  const [index, bit] = [privilege >> 3, 0x80 >> (privilege & 7)];
  return privileges.with(index, ((privileges[index] ?? 0) & ~bit) | (held ? bit : 0));
}

/** The bits of P1 of INSTALL. */
export const InstallFor = {
  Load: 0x02,
  Install: 0x04,
  MakeSelectable: 0x08,
  Personalization: 0x20,
} as const;

/** In P1 of the last LOAD or STORE DATA, and the tag of the load file that the blocks carry (11.6.2). */
export const LAST_BLOCK = 0x80;
export const LOAD_FILE_TAG = 0xc4;

/** The tag of the applet's own parameters in INSTALL (11.5.2.3.7). */
export const APPLET_PARAMETERS_TAG = 0xc9;

/** P2 of DELETE that also removes a load file's applications (11.2.2.2). */
export const DELETE_RELATED = 0x80;

/** P2 of PUT KEY for a whole key set: several keys, from identifier 1 (11.8.2.2). */
export const WHOLE_KEY_SET = 0x81;
