// The class byte: ISO/IEC 7816-4 5.4.1, which GlobalPlatform 11.1.4 applies to proprietary
// classes too. Channels 0 to 3 use the first coding (b7 clear), and 4 to 19 the further one.
import { CardletError } from "../platform/errors.ts";

export const CHAINING_BIT = 0x10;
export const MAX_CHANNEL = 19;
/** The first proprietary class that GlobalPlatform gives to channels 4 to 19. */
const FURTHER_PROPRIETARY = 0xc0;

export interface ClassByte {
  readonly proprietary: boolean;
  readonly channel: number;
  readonly secureMessaging: boolean;
  /** More commands of this chain follow. */
  readonly chained: boolean;
}

export function parseClass(cla: number): ClassByte {
  const further = (cla & 0x40) !== 0;
  return {
    proprietary: (cla & 0x80) !== 0,
    channel: further ? 4 + (cla & 0x0f) : cla & 0x03,
    secureMessaging: (cla & (further ? 0x20 : 0x0c)) !== 0,
    chained: (cla & CHAINING_BIT) !== 0,
  };
}

/** Secure messaging is written in GlobalPlatform's way: b3 in the first coding. */
export function encodeClass(fields: Partial<ClassByte>): number {
  const { proprietary = false, channel = 0, secureMessaging = false, chained = false } = fields;
  if (!Number.isInteger(channel) || channel < 0 || channel > MAX_CHANNEL) {
    throw new CardletError("bad-apdu", `a logical channel is 0 to ${MAX_CHANNEL}, not ${channel}`);
  }
  const common = (proprietary ? 0x80 : 0) | (chained ? CHAINING_BIT : 0);
  return channel < 4
    ? common | (secureMessaging ? 0x04 : 0) | channel
    : common | 0x40 | (secureMessaging ? 0x20 : 0) | (channel - 4);
}

/** `cla` on another channel, or with or without secure messaging. */
export function changeClass(
  cla: number,
  changes: Partial<Pick<ClassByte, "channel" | "secureMessaging">>,
): number {
  const was = parseClass(cla);
  const { channel = was.channel, secureMessaging = was.secureMessaging } = changes;
  return encodeClass({
    proprietary: was.proprietary,
    channel,
    secureMessaging,
    chained: was.chained,
  });
}

/** Runtime Environment 4.3: on a card of four channels, these classes name none. */
export function namesNoChannel(cla: number): boolean {
  return !isValidClass(cla) || cla >= FURTHER_PROPRIETARY;
}

/** `FF` is invalid, and `001x xxxx` is reserved. */
export function isValidClass(cla: number): boolean {
  return cla !== 0xff && (cla & 0xe0) !== 0x20;
}
