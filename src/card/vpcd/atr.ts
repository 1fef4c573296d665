// The answer to reset: ISO/IEC 7816-3 8.2.
import { concat } from "../../platform/bytes.ts";

export type Protocol = "t0" | "t1";

const DIRECT_CONVENTION = 0x3b;
const INVERSE_CONVENTION = 0x3f;
const MAX_LENGTH = 33;
/** The bits of T0 and of each TDi that announce TA, TB, TC and TD. */
const INTERFACE_BYTES = [0x10, 0x20, 0x40, 0x80];
const TD_FOLLOWS = 0x80;

/** It offers T=0 and T=1, and has no historical bytes yet. */
export const PLAIN_ATR = Uint8Array.of(DIRECT_CONVENTION, 0x80, 0x80, 0x01, 0x01);

/** An ATR that offers one protocol alone, with the historical bytes by which programs know a card. */
export function atrFor(protocol: Protocol, atr: Uint8Array): Uint8Array {
  // 8.2.3: without TD1 the offer is T=0.
  const offer = protocol === "t0" ? [0x00] : [TD_FOLLOWS, 0x01];
  return withHistoricalBytes(concat(DIRECT_CONVENTION, ...offer), historicalBytes(atr));
}

export function historicalBytes(atr: Uint8Array): Uint8Array {
  const { start, end } = layout(atr);
  return atr.subarray(start, end);
}

export function withHistoricalBytes(atr: Uint8Array, historical: Uint8Array): Uint8Array {
  const { start, hasCheck } = layout(atr);
  const body = concat(
    ((atr[1] ?? 0) & 0xf0) | historical.length,
    atr.subarray(2, start),
    historical,
  );
  return concat(atr.subarray(0, 1), body, ...(hasCheck ? [checkByte(body)] : []));
}

/** Whether it has the length that it announces, and the right check byte. */
export function isAtr(atr: Uint8Array): boolean {
  const { end, hasCheck } = layout(atr);
  return (
    [DIRECT_CONVENTION, INVERSE_CONVENTION].includes(atr[0] ?? 0) &&
    atr.length === end + Number(hasCheck) &&
    atr.length <= MAX_LENGTH &&
    (!hasCheck || checkByte(atr.subarray(1)) === 0)
  );
}

export function offers(atr: Uint8Array, protocol: Protocol): boolean {
  const { types } = layout(atr);
  return protocol === "t1" ? types.includes(1) : types.length === 0 || types.includes(0);
}

function checkByte(bytes: Uint8Array): number {
  return bytes.reduce((sum, byte) => sum ^ byte, 0);
}

/** Where the historical bytes are, and the T of each TDi. 8.2.5: T=0 alone has no check byte. */
function layout(atr: Uint8Array): {
  start: number;
  end: number;
  types: number[];
  hasCheck: boolean;
} {
  const types: number[] = [];
  let last = 1;
  for (;;) {
    const indicator = atr[last] ?? 0;
    last += INTERFACE_BYTES.filter((bit) => (indicator & bit) !== 0).length;
    if ((indicator & TD_FOLLOWS) === 0) break;
    types.push((atr[last] ?? 0) & 0x0f);
  }
  const start = last + 1;
  return { start, end: start + ((atr[1] ?? 0) & 0x0f), types, hasCheck: types.some(Boolean) };
}
