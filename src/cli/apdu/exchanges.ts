// How `apdu send` and `apdu run` show a command with its response.
import { parseResponse } from "../../apdu/response.ts";
import { describeStatus } from "../../apdu/status.ts";
import type { CommandCost } from "../../card/workbench/costs.ts";
import type { Workbench } from "../../card/workbench/workbench.ts";
import { hexNumber, toHex } from "../../platform/bytes.ts";
import { count } from "../../platform/text.ts";

export interface ShownExchange {
  readonly command: string;
  readonly data: string;
  readonly sw: string;
  readonly meaning: string;
}

export function showExchange(command: Uint8Array, response: Uint8Array): ShownExchange {
  const { data, sw } = parseResponse(response);
  return {
    command: toHex(command),
    data: toHex(data),
    sw: hexNumber(sw, 4),
    meaning: describeStatus(sw),
  };
}

export function exchangeLines(
  { command, data, sw, meaning }: ShownExchange,
  costs: readonly CommandCost[] = [],
): string[] {
  return [`> ${command}`, `< ${`${data} ${sw}`.trim()}  ${meaning}`, ...costs.map(costLine)];
}

/** Each call gives the costs since the last: a secure channel or a 61xx makes several APDUs of one. */
export function newCosts(workbench: Workbench | undefined): () => CommandCost[] | undefined {
  let told = 0;
  return () => {
    const costs = workbench?.costs.slice(told);
    told += costs?.length ?? 0;
    return costs;
  };
}

function costLine(cost: CommandCost): string {
  const { header, bytecodes, writes, transactionBytes, allocations, allocatedBytes } = cost;
  const calls = Object.entries(cost.cryptographicCalls).map(
    ([method, times]) => `${times} ${method}`,
  );
  const parts = [
    count(bytecodes, "bytecode"),
    count(writes, "write"),
    ...(transactionBytes > 0 ? [`a transaction of ${transactionBytes} bytes`] : []),
    ...(allocations > 0
      ? [`${count(allocations, "allocation")} of ${count(allocatedBytes, "byte")}`]
      : []),
    ...calls,
  ];
  return `  ${header}: ${parts.join(", ")}`;
}
