// gp info and gp list.
import {
  type KeyInformation,
  readDomainInfo,
  selectDomain,
} from "../../host/clients/security-domain-info.ts";
import type { RegistryEntry } from "../../host/clients/security-domain-status.ts";
import { hexNumber, toHex } from "../../platform/bytes.ts";
import type { Invocation } from "../invocation.ts";
import { table } from "../terminal/output.ts";
import { type DomainFlags, withDomain } from "./domain.ts";

type Names = Record<number, string | undefined>;

/** GlobalPlatform 11.1.8. */
const KEY_TYPES: Names = { 0x80: "DES", 0x88: "AES", 0xa0: "RSA", 0xa1: "RSA", 0xb0: "ECC" };

/** 11.1.1. */
const STATES: Record<RegistryEntry["kind"], Names> = {
  "issuer-domain": {
    0x01: "op-ready",
    0x07: "initialized",
    0x0f: "secured",
    0x7f: "locked",
    0xff: "terminated",
  },
  application: { 0x03: "installed", 0x07: "selectable" },
  package: { 0x01: "loaded" },
};

export function showInfo(cli: Invocation, name: string, flags: DomainFlags): Promise<void> {
  return cli.withCard(name, async (card) => {
    const { aid } = await selectDomain(card, flags.domain);
    const { globalPlatform, protocols, keys = [], ...data } = await readDomainInfo(card);
    const info = {
      atr: toHex(card.atr),
      domain: toHex(aid),
      globalPlatform,
      protocols,
      diversificationData: data.diversificationData && toHex(data.diversificationData),
      cplc: data.cplc && toHex(data.cplc),
      keys: keys.map(describeKey),
    };
    const rows: [string, string | undefined][] = [
      ["ATR", info.atr],
      ["Security domain", info.domain],
      ["GlobalPlatform", globalPlatform],
      ["Secure channel", protocols.join(", ")],
      ["Diversification data", info.diversificationData],
      ["CPLC", info.cplc],
    ];
    for (const { version, id, type, length } of info.keys) {
      rows.push([`Key version ${version}, id ${id}`, `${type}, ${length} bytes`]);
    }
    cli.output.result(info, table(rows.map(([label, value]) => [label, value || "not told"])));
  });
}

export async function showList(cli: Invocation, name: string, flags: DomainFlags): Promise<void> {
  const registry = await withDomain(cli, name, flags, (domain) => domain.list());
  const entries = registry.map((entry) => ({
    kind: entry.kind,
    aid: toHex(entry.aid),
    state: describeState(entry),
    privileges: entry.privileges.some(Boolean) ? toHex(entry.privileges) : undefined,
    package: entry.package && toHex(entry.package),
    version: entry.version,
    applets: entry.modules?.map(toHex),
  }));
  const rows = entries.flatMap(({ kind, aid, state, applets = [], ...details }) => {
    const told = Object.entries(details).flatMap(([key, value]) =>
      value ? `${key} ${value}` : [],
    );
    return [[kind, aid, state, told.join(", ")], ...applets.map((applet) => ["  applet", applet])];
  });
  cli.output.result(entries, table([["KIND", "AID", "STATE", "DETAILS"], ...rows]));
}

function describeKey({ version, id, type, length }: KeyInformation): {
  version: string;
  id: number;
  type: string;
  length: number;
} {
  return { version: hexNumber(version), id, type: KEY_TYPES[type] ?? hexNumber(type), length };
}

function describeState({ kind, state }: RegistryEntry): string {
  if (kind === "application" && state >= 0x80) return "locked";
  // The bits above those of "selectable" are the application's own.
  const own = kind === "application" && (state & 0x07) === 0x07 ? "selectable" : "state";
  return STATES[kind][state] ?? `${own} ${hexNumber(state)}`;
}
