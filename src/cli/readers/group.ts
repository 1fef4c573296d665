import type { Command } from "commander";
import { watchReaders } from "../../host/transports/pcsc/readers.ts";
import { toHex } from "../../platform/bytes.ts";
import type { Invocation } from "../invocation.ts";
import { table } from "../terminal/output.ts";

const NO_READER =
  "No reader is connected. Plug one in, or serve a simulated card: cardlet card serve FILE";

export function register(command: Command, cli: Invocation): void {
  command.action(async () => {
    const found = await cli.own(await watchReaders()).list();
    const readers = found.map((reader) => ({ ...reader, atr: reader.atr && toHex(reader.atr) }));
    const rows = readers.map(({ index, name, card, atr }) => [
      `pcsc:${index}`,
      name,
      card,
      atr ?? "",
    ]);
    cli.output.result(
      readers,
      rows.length > 0 ? table([["USE AS", "READER", "CARD", "ATR"], ...rows]) : [NO_READER],
    );
  });
}
