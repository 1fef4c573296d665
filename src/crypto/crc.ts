// The two checksums of ISO/IEC 3309, as the Java Card API defines them.
import { readUint, uint } from "../platform/bytes.ts";
import type { Accumulator } from "./digests.ts";

export interface Crc {
  readonly length: number;
  readonly polynomial: number;
  /** Whether each byte, and the result, is taken from its lowest bit. */
  readonly reflected: boolean;
}

export const CRC16: Crc = { length: 2, polynomial: 0x1021, reflected: false };
export const CRC32: Crc = { length: 4, polynomial: 0x04c11db7, reflected: true };

export function startCrc({ length, polynomial, reflected }: Crc, initial: Uint8Array): Accumulator {
  // The register stands in the high bits of a word.
  const unused = 32 - 8 * length;
  let register = readUint(initial) << unused;
  return {
    update(part) {
      for (const byte of part) {
        register ^= reflected ? reverse(byte) : byte << 24;
        for (let bit = 0; bit < 8; bit++) {
          register = (register << 1) ^ ((register >> 31) & (polynomial << unused));
        }
      }
    },
    digest: () => uint(~(reflected ? reverse(register) : register >>> unused) >>> 0, length),
  };
}

function reverse(word: number): number {
  let reversed = 0;
  for (let bit = 0; bit < 32; bit++) reversed = (reversed << 1) | ((word >>> bit) & 1);
  return reversed;
}
