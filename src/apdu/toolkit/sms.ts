// Short messages of 8-bit data: SMS-DELIVER and SMS-SUBMIT of 3GPP TS 23.040 9.2.2.
import { concat, copy, NO_BYTES } from "../../platform/bytes.ts";
import { CardletError } from "../../platform/errors.ts";
import { alphabetOf, Coding } from "./text.ts";

export const MAX_SMS_DATA = 140;
/** 9.2.3.9: "(U)SIM data download". */
export const PID_SIM_DOWNLOAD = 0x7f;
/** TS 23.038 4: 8-bit data of class 2, which is the card's. */
export const DCS_SIM_DATA = 0xf6;

const Type = { Deliver: 0x00, Submit: 0x01 };
const NO_MORE_MESSAGES = 0x04;
const HAS_HEADER = 0x40;
const INTERNATIONAL = 0x91;
const UNKNOWN_TYPE = 0x81;
/** The size of TP-VP for each TP-VPF (9.2.3.3). */
const VALIDITY_SIZES = [0, 7, 1, 7];
const TIME_SIZE = 7;

export interface Sms {
  /** The sender of an SMS-DELIVER, or the recipient of an SMS-SUBMIT: digits, after `+` or not. */
  readonly address: string;
  readonly data: Uint8Array;
  readonly pid: number;
  readonly dcs: number;
  /** Whether `data` starts with a user data header. */
  readonly header: boolean;
}

/** Unless it says otherwise, a message is a data download to a card. */
export type SmsInit = Pick<Sms, "address" | "data"> & Partial<Sms>;

/** 9.1.2.5: an address has up to 20 digits. With `+` it is international. */
export function isSmsAddress(text: string): boolean {
  return /^\+?\d{1,20}$/.test(text);
}

/** `time` is the message centre's, in milliseconds. */
export function encodeDeliver(sms: SmsInit, time = 0): Uint8Array {
  return encode(sms, Uint8Array.of(Type.Deliver | NO_MORE_MESSAGES), timeStamp(time));
}

/** The message reference is zero: the handset sets it. */
export function encodeSubmit(sms: SmsInit): Uint8Array {
  return encode(sms, Uint8Array.of(Type.Submit, 0x00), NO_BYTES);
}

export function parseDeliver(tpdu: Uint8Array): Sms {
  if (((tpdu[0] ?? 0) & 0x03) !== Type.Deliver) throw badSms("it is not an SMS-DELIVER");
  return parse(tpdu, 1, TIME_SIZE);
}

export function parseSubmit(tpdu: Uint8Array): Sms {
  const [first = 0] = tpdu;
  if ((first & 0x03) !== Type.Submit) throw badSms("it is not an SMS-SUBMIT");
  return parse(tpdu, 2, VALIDITY_SIZES[(first >> 3) & 0x03] ?? 0);
}

function encode(sms: SmsInit, start: Uint8Array, time: Uint8Array): Uint8Array {
  const { address, data, pid = PID_SIM_DOWNLOAD, dcs = DCS_SIM_DATA, header = false } = sms;
  checkData(dcs, data.length);
  if (!isSmsAddress(address)) throw badSms("an address is 1 to 20 digits");
  const digits = address.replace("+", "");
  const field = concat(
    digits.length,
    digits === address ? UNKNOWN_TYPE : INTERNATIONAL,
    semiOctets(digits),
  );
  const first = (start[0] ?? 0) | (header ? HAS_HEADER : 0);
  return concat(first, start.subarray(1), field, pid, dcs, time, data.length, data);
}

function parse(tpdu: Uint8Array, addressAt: number, timeSize: number): Sms {
  const [count = 0, type = 0] = tpdu.subarray(addressAt);
  const pidAt = addressAt + 2 + Math.ceil(count / 2);
  const [pid = 0, dcs = 0] = tpdu.subarray(pidAt);
  const lengthAt = pidAt + 2 + timeSize;
  const length = tpdu[lengthAt];
  if (length === undefined) throw badSms("it is cut short");
  checkData(dcs, length);
  const data = copy(tpdu.subarray(lengthAt + 1));
  if (data.length !== length) throw badSms(`it announces ${length} bytes and has ${data.length}`);
  const digits = Array.from(tpdu.subarray(addressAt + 2, pidAt), (byte) => [byte & 0x0f, byte >> 4])
    .flat()
    .slice(0, count);
  // 9.1.2.5: type 101 is a name in the GSM alphabet, to which nothing can be sent.
  if (count < 1 || count > 20 || (type & 0x70) === 0x50 || digits.some((digit) => digit > 9)) {
    throw badSms("an address is 1 to 20 digits");
  }
  const address = ((type & 0x70) === 0x10 ? "+" : "") + digits.join("");
  return { address, data, pid, dcs, header: ((tpdu[0] ?? 0) & HAS_HEADER) !== 0 };
}

function checkData(dcs: number, length: number): void {
  if (alphabetOf(dcs) !== Coding.Gsm8) throw badSms("its coding is not 8-bit data");
  if (length > MAX_SMS_DATA) throw badSms(`it has ${length} bytes, and ${MAX_SMS_DATA} fit`);
}

/** 9.1.2.3: two digits to a byte, the first in the low half, and F to fill. */
function semiOctets(digits: string): Uint8Array {
  return Uint8Array.from(digits.match(/..?/g) ?? [], (pair) =>
    Number.parseInt(`${pair[1] ?? "F"}${pair.charAt(0)}`, 16),
  );
}

/** 9.2.3.11: year to second, then the time zone, here UTC. */
function timeStamp(time: number): Uint8Array {
  return semiOctets(`${new Date(time).toISOString().replace(/\D/g, "").slice(2, 14)}00`);
}

function badSms(cause: string): CardletError {
  return new CardletError("bad-sms", `not a binary short message: ${cause}`);
}
