import type { Command } from "commander";
import * as agent from "./agent.ts";
import * as holder from "./holder.ts";
import * as issuer from "./issuer.ts";
import * as manufacturer from "./manufacturer.ts";
import * as pin from "./pin.ts";
import * as provider from "./provider.ts";
import type { Invocation } from "../invocation.ts";

const EPILOGUE = `
The PIN comes from a prompt, from CARDLET_PIN, or from the file that CARDLET_PIN_FILE names.

To see the whole flow:
  cardlet demo eid`;

export function register(group: Command, cli: Invocation): void {
  group.addHelpText("after", EPILOGUE);
  for (const part of [manufacturer, pin, agent, holder, issuer, provider])
    part.register(group, cli);
}
