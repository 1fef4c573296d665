// A binary short message in the fields of submit_sm, deliver_sm and data_sm (SMPP 3.4, 5.2).
import { DCS_SIM_DATA, MAX_SMS_DATA, PID_SIM_DOWNLOAD } from "../../../apdu/toolkit/sms.ts";
import { copy } from "../../../platform/bytes.ts";
import type { Fields, Pdu } from "./smpp.ts";

/** 5.2.5 and 5.2.6. */
const Ton = { Unknown: 0, International: 1, NetworkSpecific: 3, Alphanumeric: 5, Abbreviated: 6 };
const Npi = { Unknown: 0, E164: 1 };
/** 5.2.12: the bits that mark a receipt or a user data header. */
const NOT_PLAIN = 0x7c;
/** 7.1.1.2: two minutes from now, after which no node waits for the phone. */
const VALIDITY = "000000000200000R";

export interface Message {
  /** Both are digits: after a `+` an international number, and otherwise a short code. */
  readonly from: string;
  readonly to: string;
  readonly data: Uint8Array;
}

export function submitFields(message: Message): Fields {
  return { ...deliverFields(message), validity_period: VALIDITY };
}

/** 4.6.1: a deliver_sm has no validity period. */
export function deliverFields({ from, to, data }: Message): Fields {
  const [source, destination] = [addressFields(from), addressFields(to)];
  return {
    source_addr_ton: source.ton,
    source_addr_npi: source.npi,
    source_addr: source.digits,
    dest_addr_ton: destination.ton,
    dest_addr_npi: destination.npi,
    destination_addr: destination.digits,
    protocol_id: PID_SIM_DOWNLOAD,
    data_coding: DCS_SIM_DATA,
    short_message: Buffer.from(data),
  };
}

/** The data of a PDU that holds one binary SMS; undefined for text, a receipt or a part. */
export function binaryData(pdu: Pdu): Uint8Array | undefined {
  const body = (pdu.message_payload ?? pdu.short_message)?.message;
  const plain = ((pdu.esm_class ?? 0) & NOT_PLAIN) === 0;
  return plain && Buffer.isBuffer(body) && body.length <= MAX_SMS_DATA ? copy(body) : undefined;
}

/** Digits, after a `+` only if the PDU says that they are international. Undefined for a name. */
export function senderOf({ source_addr_ton: ton, source_addr = "" }: Pdu): string | undefined {
  const [, prefix, digits] = /^(\+|00)?(\d{1,20})$/.exec(source_addr) ?? [];
  if (digits === undefined || ton === Ton.Alphanumeric) return undefined;
  const international =
    ton === Ton.International || prefix === "+" || (ton === Ton.Unknown && prefix === "00");
  return international ? `+${digits}` : source_addr;
}

/** Whether a number of this type names one phone or node without a country to go by. */
export function isWhole(ton = Ton.Unknown): boolean {
  return [Ton.Unknown, Ton.International, Ton.NetworkSpecific, Ton.Abbreviated].includes(ton);
}

/** Milliseconds for which the sender wants the message held. NaN if it names no time. */
export function validityOf({ validity_period, qos_time_to_live }: Pdu): number {
  if (qos_time_to_live !== undefined) return qos_time_to_live * 1000;
  return validity_period ? validity_period.getTime() - Date.now() : Infinity;
}

function addressFields(address: string): { ton: number; npi: number; digits: string } {
  return address.startsWith("+")
    ? { ton: Ton.International, npi: Npi.E164, digits: address.slice(1) }
    : { ton: Ton.NetworkSpecific, npi: Npi.Unknown, digits: address };
}
