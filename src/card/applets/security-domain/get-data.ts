// GET DATA: GlobalPlatform 11.3.
import { parseClass } from "../../../apdu/class-byte.ts";
import { DataTag, KEY_TYPE_AES } from "../../../apdu/command-sets/security-domain.ts";
import type { Command } from "../../../apdu/command.ts";
import { Sw } from "../../../apdu/status.ts";
import { encodeTlv } from "../../../apdu/tlv.ts";
import { concat, fromHex } from "../../../platform/bytes.ts";
import type { PersistentMemory } from "../../parts/applet.ts";
import { ensure } from "../../parts/command-table.ts";
import { readKeySets } from "./key-store.ts";

/** 1.2.840.114283, the arc of GlobalPlatform. */
const GLOBAL_PLATFORM = fromHex("2A864886FC6B");

export function getData(memory: PersistentMemory, { cla, p1, p2 }: Command): Uint8Array {
  const tag = (p1 << 8) | p2;
  const value = dataObject(memory, tag);
  ensure(value !== undefined, Sw.DataNotFound);
  // 11.3.3.1: the ISO class gets the bare value.
  return parseClass(cla).proprietary ? encodeTlv(tag, value) : value;
}

export function diversificationData(memory: PersistentMemory): Uint8Array {
  return concat(new Uint8Array(4), memory.read("serial"));
}

export function dataObject(memory: PersistentMemory, tag: number): Uint8Array | undefined {
  switch (tag) {
    case DataTag.CardData:
      return recognitionData(memory.read("options"));
    case DataTag.KeyInformation:
      return keyInformation(memory);
    case DataTag.DiversificationData:
      return diversificationData(memory);
    case DataTag.Cplc:
      // No fabricator made this chip, so only its serial number and batch are filled in.
      return concat(new Uint8Array(12), memory.read("serial"), new Uint8Array(24));
    default:
      return undefined;
  }
}

/** Appendix H.2: a GlobalPlatform 2.3 card that speaks SCP03 with these options. */
function recognitionData(options: Uint8Array): Uint8Array {
  const oid = (...arcs: (Uint8Array | number)[]): Uint8Array =>
    encodeTlv(0x06, GLOBAL_PLATFORM, ...arcs);
  return encodeTlv(
    0x73,
    oid(1),
    encodeTlv(0x60, oid(2, 2, 3)),
    encodeTlv(0x63, oid(3)),
    encodeTlv(0x64, oid(4, 3, options)),
  );
}

function keyInformation(memory: PersistentMemory): Uint8Array {
  const keys = readKeySets(memory).flatMap(({ version, enc }) =>
    [1, 2, 3].map((id) => encodeTlv(0xc0, id, version, KEY_TYPE_AES, enc.length)),
  );
  return concat(...keys);
}
