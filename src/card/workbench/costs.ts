// What each command costs, and what in that would harm a real card.
import { IsoIns } from "../../apdu/command-sets/iso.ts";
import { toHex } from "../../platform/bytes.ts";
import { count } from "../../platform/text.ts";

export interface CommandCost {
  /** CLA, INS, P1 and P2 in hex. The data may be secret. */
  readonly header: string;
  bytecodes: number;
  /** To persistent memory, as `cutPowerAfter` counts them. */
  writes: number;
  /** The most bytes of the commit buffer that a transaction took. */
  transactionBytes: number;
  /** By method, as in "Cipher.init". */
  readonly cryptographicCalls: Record<string, number>;
  allocations: number;
  allocatedBytes: number;
}

export function newCost(command: Uint8Array): CommandCost {
  const zeros = { bytecodes: 0, writes: 0, transactionBytes: 0, allocations: 0, allocatedBytes: 0 };
  return { header: toHex(command.subarray(0, 4)), ...zeros, cryptographicCalls: {} };
}

/** `allocations` counts those after an installation, by their place. */
export function warnings(
  costs: readonly CommandCost[],
  allocations: ReadonlyMap<string, number>,
): string[] {
  const found = [...allocations].map(
    ([place, times]) =>
      `${count(times, "allocation")} after installation, at ${place}. A card frees no memory unless it is asked to.`,
  );
  const instruction = ({ header }: CommandCost): number => parseInt(header.slice(2, 4), 16);
  const others = costs.filter((cost) => instruction(cost) !== IsoIns.Select);
  // One instruction alone may well be one that has to write.
  if (new Set(others.map(instruction)).size > 1 && others.every(({ writes }) => writes > 0)) {
    found.push("every command but SELECT wrote to persistent memory, which is slow and wears out.");
  }
  return found;
}
